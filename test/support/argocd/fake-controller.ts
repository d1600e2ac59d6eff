import { createHash } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
import { windowsAllow } from './fake-sync-windows.ts'

const REFRESH = 'argocd.argoproj.io/refresh'

export const REPO = 'https://git.example.test/acme/deploy.git'

/** An Application that is synced and healthy, and that the Stage shop:dev may update. */
export function application(name, { authorized = 'shop:dev', labels = {}, namespace = 'argocd', ...spec } = {}) {
  const annotations = authorized ? { 'kargo.akuity.io/authorized-stage': authorized } : {}
  return {
    apiVersion: 'argoproj.io/v1alpha1',
    kind: 'Application',
    metadata: { name, namespace, labels, annotations },
    spec: { project: 'default', ...(!spec.sources && { source: { repoURL: REPO, targetRevision: 'main' } }), ...spec },
    status: { reconciledAt: '2026-01-05T09:00:00Z', health: { status: 'Healthy' }, sync: { status: 'Synced' } },
  }
}

/** Since Argo CD 3, only a request to its own API for one Application gives the health of the resources. */
export const withoutResourceHealth = (app) => ({
  ...app,
  status: { ...app.status, resources: app.status?.resources?.map((each) => ({ ...each, health: undefined })) },
})

/** A chart version or a commit stands for itself, and any other name for a commit that is made up from it. */
function inventRevision({ chart, targetRevision = 'HEAD' }) {
  const literal = chart || /^[0-9a-f]{40}$/.test(targetRevision)
  return literal ? targetRevision : createHash('sha1').update(targetRevision).digest('hex')
}

const sourcesIn = ({ source, sources }) => structuredClone(sources ? { sources } : source && { source })

function countingSeconds() {
  let seconds = Date.parse('2026-01-05T10:00:00Z') / 1000
  return () => new Date(++seconds * 1000)
}

/**
 * A fake of Argo CD's application controller, which changes an Application object in place, one stage at a time.
 * Set its fields to steer it. `resolve(source, app)` gives the revision that a source stands for.
 * With `workloads`, it compares and applies those, and sees a push only when it is refreshed. Without them, every
 * Application is Synced, and its health is the field `health`.
 */
export function fakeController({ resolve = inventRevision, workloads = undefined, now = countingSeconds() } = {}) {
  const stamp = () => now().toISOString().replace(/\.\d+/, '')
  function revisionsFor({ source, sources }, app) {
    const revisions = (sources ?? [source]).map((each) => controller.resolve(each, app))
    return sources ? { revisions } : { revision: revisions[0] }
  }
  const revisionsIn = ({ revision, revisions }) => (revisions ? { revisions } : revision && { revision })

  /** Automated sync tries each revision and source once, and a sync by anyone else counts as that try. */
  function startAutomatedSync(app, target) {
    const { automated, syncOptions } = app.spec.syncPolicy ?? {}
    const { resources, operationState: last } = app.status
    if (!automated || automated.enabled === false || app.operation || !controller.maySync(app, 'automated')) return
    const differing = resources.filter(({ status }) => status === 'OutOfSync')
    if (differing.every(({ requiresPruning }) => requiresPruning && !automated.prune)) return
    if (automated.prune && !automated.allowEmpty && resources.every(({ requiresPruning }) => requiresPruning)) return
    if (last && isDeepStrictEqual({ ...sourcesIn(last.syncResult), ...revisionsIn(last.syncResult) }, target)) return
    app.operation = { initiatedBy: { automated: true }, sync: { ...target, prune: automated.prune, syncOptions } }
    delete app.status.operationState
  }

  function compare(app, revisions) {
    const comparedTo = sourcesIn(app.spec)
    const { health, resources } = structuredClone(
      workloads?.compare(app, { ...comparedTo, ...revisions }) ?? {
        health: controller.health,
        resources: controller.resources,
      },
    )
    const status = resources.some((resource) => resource.status === 'OutOfSync') ? 'OutOfSync' : 'Synced'
    delete app.metadata.annotations?.[REFRESH]
    app.status = { ...app.status, reconciledAt: stamp(), health, resources, sync: { status, comparedTo, ...revisions } }
    startAutomatedSync(app, { ...comparedTo, ...revisions })
  }

  function begin(app) {
    const { operation } = app
    controller.syncs.push({ name: app.metadata.name, ...operation })
    const sources = sourcesIn(operation.sync ?? {}) ?? sourcesIn(app.spec)
    const syncResult = { ...sources, ...(revisionsIn(operation.sync ?? {}) ?? revisionsFor(sources, app)) }
    app.status = { ...app.status, operationState: { operation, phase: 'Running', startedAt: stamp(), syncResult } }
    delete app.metadata.annotations?.[REFRESH]
  }

  /** Gives how the operation has ended, or only a message while it has not. */
  function advance(app, state) {
    const { sync = {}, initiatedBy } = app.operation
    if (state.phase === 'Terminating') return { phase: 'Failed', message: 'Operation terminated' }
    if (!controller.maySync(app, initiatedBy?.automated ? 'automated' : 'manual'))
      return { message: 'Sync operation blocked by sync window' }
    if (controller.holdWith) return { message: controller.holdWith }
    const outcome = controller.failure ?? workloads?.sync(app, sync, state)
    return outcome ?? { phase: 'Succeeded', message: 'successfully synced' }
  }

  function end(app, state, { phase, message, resources }) {
    const { sync = {}, initiatedBy } = app.operation
    if (phase === 'Succeeded' && !sync.dryRun && !sync.resources?.length) {
      const history = app.status.history ?? []
      app.status.history = [...history, { id: history.length, ...structuredClone(state.syncResult), initiatedBy }]
    }
    Object.assign(state, { phase, message, finishedAt: stamp(), syncResult: { ...state.syncResult, resources } })
    delete app.operation
    if (!initiatedBy?.automated) needsResolving.add(app)
  }
  const needsResolving = new WeakSet()

  const controller = {
    resolve,
    /** Every operation that it began, with the Application's `name`. */
    syncs: [],
    /** While set, operations do not end, and show this message. */
    holdWith: undefined,
    /** `{phase, message, resources}` for operations that are to fail. */
    failure: undefined,
    /** What assessments find. */
    health: { status: 'Healthy' },
    resources: [],
    /** The sync windows that are assigned to an Application. */
    windowsOf: () => [],

    maySync: (app, kind) => windowsAllow(controller.windowsOf(app), kind),
    assess: (app) => compare(app, revisionsFor(app.spec, app)),

    step(app) {
      const { operationState: state, sync } = app.status ?? {}
      if (app.operation && !/Running|Terminating/.test(state?.phase)) return begin(app)
      if (app.operation) {
        const outcome = advance(app, state)
        return outcome.phase ? end(app, state, outcome) : void (state.message = outcome.message)
      }
      const knowsRevisions =
        workloads &&
        !needsResolving.delete(app) &&
        !app.metadata.annotations?.[REFRESH] &&
        isDeepStrictEqual(sync?.comparedTo, sourcesIn(app.spec))
      return knowsRevisions ? compare(app, revisionsIn(sync)) : controller.assess(app)
    },
  }
  return controller
}
