// Judges a Kustomization or a HelmRelease by its status, and never by one that is about another revision or generation.
import { describeReason, findCondition } from '../../../clients/kubernetes/fields.ts'
import type { FollowUpContext } from '../../definition.ts'
import type { Readiness, ResourceAssessment } from '../assessment.ts'
import { currentCondition, type FluxObject } from './objects.ts'
import { describeRevisionMismatch, revisionOf } from './revision.ts'

// Flux applies the same manifests again after these, so they mend only if something else changes.
const KUSTOMIZATION_FAILURES = ['BuildFailed', 'HealthCheckFailed', 'PruneFailed', 'ReconciliationFailed']
const HELM_FAILURES = /^(Install|Upgrade|Test)Failed$|^(Rollback|Uninstall)(Succeeded|Failed)$/

/** After a rollback, a HelmRelease's Ready condition tells of that, and the cause stands in another condition. */
function describeFailure(object: FluxObject): string {
  const conditions = [
    currentCondition(object, 'Stalled', 'True'),
    ...['Ready', 'Released', 'TestSuccess'].map((type) => currentCondition(object, type, 'False')),
  ]
  return [...new Set(conditions.flatMap((condition) => (condition ? describeReason(condition) : [])))].join('; ')
}

function readinessByConditions(object: FluxObject): Readiness {
  const ready = currentCondition(object, 'Ready')
  const reconciling = findCondition(object.status.conditions, 'Reconciling', 'True')
  const failure = (state: Readiness['state']): Readiness => ({
    state,
    phrase: `has failed: ${describeFailure(object)}`,
  })
  if (currentCondition(object, 'Stalled', 'True')) return failure('failed')
  if (ready?.status === 'False' && KUSTOMIZATION_FAILURES.includes(ready.reason)) return failure('failed')
  // A HelmRelease that is still reconciling has retries left.
  if (ready?.status === 'False' && HELM_FAILURES.test(ready.reason)) return failure(reconciling ? 'degraded' : 'failed')
  const unfinished = ready && ready.status !== 'True' ? ready : reconciling
  if (unfinished) return { state: 'progressing', phrase: `is not Ready: ${describeReason(unfinished)}` }
  if (!ready || (object.status.observedGeneration ?? 0) < (object.metadata.generation ?? 0))
    return { state: 'progressing', phrase: `has not been reconciled at generation ${object.metadata.generation}` }
  return { state: 'ready', phrase: `is Ready at ${revisionOf(object, 'applied') || 'its latest generation'}` }
}

function describeSourceProblems(sources: FluxObject[]): string[] {
  return sources.flatMap((source) => {
    if (source.spec.suspend) return `${source.title} is suspended`
    return currentCondition(source, 'Ready', 'False') ? `${source.title} is not Ready: ${describeFailure(source)}` : []
  })
}

/** For an object whose status is not judged yet. What that says now may still explain a timeout. */
export function assessWhileAsking(object: FluxObject, sources: FluxObject[], awaited: FluxObject): ResourceAssessment {
  const { state, phrase } = readinessByConditions(object)
  return {
    title: object.title,
    state: 'progressing',
    phrase: awaited === object ? 'has been asked to reconcile' : `waits for ${awaited.title} to reconcile`,
    details: [...(state === 'ready' ? [] : [`So far it ${phrase}`]), ...describeSourceProblems(sources)],
  }
}

export async function assessFluxObject(
  object: FluxObject,
  sources: FluxObject[],
  desiredRevision: string | undefined,
  context: FollowUpContext,
): Promise<ResourceAssessment> {
  const { title, metadata } = object
  if (metadata.deletionTimestamp) return { title, state: 'absent', phrase: 'is being deleted' }
  const { state, phrase } = readinessByConditions(object)
  const details = describeSourceProblems(sources)
  const which = state === 'ready' ? 'applied' : 'attempted'
  const mismatch =
    desiredRevision &&
    state !== 'progressing' &&
    (await describeRevisionMismatch(object, sources, which, desiredRevision, context))
  if (mismatch)
    return {
      title,
      state: 'absent',
      phrase: mismatch,
      details: state === 'ready' ? details : [`It ${phrase}`, ...details],
    }
  return { title, state, phrase, details: state === 'ready' ? [] : details }
}

/**
 * With no desired revision, the release is whatever the sources have fetched. This says why the object's status cannot
 * be about that yet, or gives undefined if it is.
 */
export function assessAgainstSources(object: FluxObject, sources: FluxObject[]): ResourceAssessment | undefined {
  const { title, reference } = object
  const details = describeSourceProblems(sources)
  if (details.length > 0) {
    const isStuck = sources.some((source) => source.spec.suspend || currentCondition(source, 'Stalled', 'True'))
    return { title, state: isStuck ? 'failed' : 'progressing', phrase: 'cannot get the latest revision', details }
  }
  const fetched = sources.at(-1)?.status.artifact.revision
  const seen = revisionOf(object, 'attempted') || revisionOf(object, 'applied')
  // A HelmRelease reports its chart's version, which is a revision of a HelmChart, but not of an OCIRepository.
  const isOCIChart = reference.kind.name === 'HelmRelease' && sources.at(-1)?.reference.kind.name !== 'HelmChart'
  const digest = object.status.lastAttemptedRevisionDigest
  const isBehind = fetched && seen && (isOCIChart ? digest && !fetched.endsWith(digest) : fetched !== seen)
  if (!isBehind) return undefined
  const { state, phrase } = readinessByConditions(object)
  return {
    title,
    state: 'progressing',
    phrase: `is at ${seen}, while its source has ${fetched}`,
    details: state === 'ready' ? [] : [`It ${phrase}`],
  }
}
