// A fake of Flux's source, kustomize and helm controllers, from their API docs. Nothing has an interval here: an object
// is reconciled only when it is new, changed or asked to.
import { collectionOf, pathOf } from './call.ts'
import { startControlLoop } from './control-loop.ts'

export const FLUX_API_VERSIONS = {
  GitRepository: 'source.toolkit.fluxcd.io/v1',
  OCIRepository: 'source.toolkit.fluxcd.io/v1',
  HelmChart: 'source.toolkit.fluxcd.io/v1',
  Kustomization: 'kustomize.toolkit.fluxcd.io/v1',
  HelmRelease: 'helm.toolkit.fluxcd.io/v2',
}
const DIGEST = `sha256:${'0'.repeat(64)}`

/**
 * `upstream` has what a source would fetch, by its namespace: a revision, or `{error}`. `failures` has the
 * `{reason, message}` of each revision that cannot be applied. The controllers of the kinds in `stopped` do nothing.
 */
export function startFakeFlux(call, pauseMs = 50) {
  const [upstream, failures, stopped, handled] = [new Map(), new Map(), new Set(), new Map()]
  const now = () => new Date().toISOString()
  const read = (kind, name, namespace) =>
    call('GET', pathOf({ apiVersion: FLUX_API_VERSIONS[kind], kind, metadata: { name, namespace } }))

  function sourceStatus({ metadata }, condition) {
    const revision = upstream.get(metadata.namespace)
    if (revision.error) return { conditions: [condition('Ready', 'False', 'GitOperationFailed', revision.error)] }
    return {
      observedGeneration: metadata.generation,
      artifact: {
        revision,
        digest: DIGEST,
        lastUpdateTime: now(),
        path: 'artifact.tgz',
        url: 'http://source.invalid/artifact.tgz',
      },
      conditions: [condition('Ready', 'True', 'Succeeded', `stored artifact for revision '${revision}'`)],
    }
  }

  async function kustomizationStatus({ metadata, spec: { sourceRef } }, condition) {
    const { revision } = (await read(sourceRef.kind, sourceRef.name, metadata.namespace)).status?.artifact ?? {}
    if (!revision) return undefined
    const { reason, message } = failures.get(revision) ?? {}
    // As in Flux, a failure leaves `observedGeneration` and `lastAppliedRevision` as they were.
    const failed = [
      condition('Ready', 'False', reason, message),
      condition('Reconciling', 'True', 'ProgressingWithRetry', 'Retrying'),
    ]
    if (reason) return { lastAttemptedRevision: revision, conditions: failed }
    return {
      observedGeneration: metadata.generation,
      ...{ lastAttemptedRevision: revision, lastAppliedRevision: revision },
      conditions: [condition('Ready', 'True', 'ReconciliationSucceeded', `Applied revision: ${revision}`)],
    }
  }

  async function helmReleaseStatus({ metadata: { name, namespace, generation }, spec: { chartRef } }, condition) {
    const source = await read(chartRef?.kind ?? 'HelmChart', chartRef?.name ?? `${namespace}-${name}`, namespace)
    if (!source.status?.artifact) return undefined
    const [tag, ociDigest] = source.status.artifact.revision.split('@')
    const chartVersion = ociDigest ? `${tag}+${ociDigest.slice(7, 19)}` : tag
    const attempt = {
      observedGeneration: generation,
      ...{ lastAttemptedRevision: chartVersion, lastAttemptedRevisionDigest: ociDigest },
      helmChart: chartRef ? undefined : `${namespace}/${source.metadata.name}`,
    }
    const { reason, message } = failures.get(tag) ?? {}
    if (reason) {
      const conditions = [
        condition('Stalled', 'True', 'RetriesExceeded', 'Failed to upgrade after 1 attempt(s)'),
        condition('Ready', 'False', 'RollbackSucceeded', 'Helm rollback to previous release succeeded'),
        condition('Released', 'False', reason, message),
      ]
      return { ...attempt, conditions }
    }
    const release = { name, namespace, version: 1, status: 'deployed', chartName: name, chartVersion, ociDigest }
    return {
      ...attempt,
      history: [{ ...release, digest: DIGEST, configDigest: DIGEST, firstDeployed: now(), lastDeployed: now() }],
      conditions: [condition('Ready', 'True', 'UpgradeSucceeded', 'Helm upgrade succeeded')],
    }
  }

  async function reconcile(object) {
    const { uid, generation, annotations } = object.metadata
    const lastHandledReconcileAt = annotations?.['reconcile.fluxcd.io/requestedAt']
    const work = `${generation} ${lastHandledReconcileAt}`
    if (object.spec.suspend || stopped.has(object.kind) || handled.get(uid) === work) return
    const condition = (type, status, reason, message) => ({
      type,
      status,
      reason,
      message,
      observedGeneration: generation,
      lastTransitionTime: now(),
    })
    const statusOf = { Kustomization: kustomizationStatus, HelmRelease: helmReleaseStatus }[object.kind] ?? sourceStatus
    const status = await statusOf(object, condition)
    if (!status) return
    // Strict validation makes the real API server refuse a field that Flux's CRDs do not have.
    await call('PATCH', `${pathOf(object)}/status?fieldValidation=Strict`, {
      status: { ...status, lastHandledReconcileAt },
    })
    handled.set(uid, work)
  }

  const loop = startControlLoop(async () => {
    for (const [kind, apiVersion] of Object.entries(FLUX_API_VERSIONS))
      for (const object of (await call('GET', collectionOf({ apiVersion, kind }))).items) await reconcile(object)
  }, pauseMs)
  return { upstream, failures, stopped, ...loop }
}
