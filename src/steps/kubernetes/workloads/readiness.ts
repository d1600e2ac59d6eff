// When a resource is ready, by its own status. The rules are kstatus's, but stricter where that would call a resource
// current before its Pods are the new ones: a Job must complete, and `OnDelete` excuses nothing.
import { describeReason, findCondition } from '../../../clients/kubernetes/fields.ts'
import type { KubernetesKind } from '../../../clients/kubernetes/kinds.ts'
import { podProblemOf } from '../../../clients/kubernetes/pods.ts'
import type { Readiness } from '../assessment.ts'
import type { AwaitedResource } from './resource.ts'

/** It gives what stands in the way, or undefined for a resource that is ready. */
type Rule = (resource: AwaitedResource) => Readiness | undefined

const progressing = (phrase: string): Readiness => ({ state: 'progressing', phrase })
const failed = (reason: string): Readiness => ({ state: 'failed', phrase: `has failed: ${reason}` })

const tooFew = (count: number, wanted: number, what: string): Readiness | undefined =>
  count < wanted ? progressing(`has ${count} of ${wanted} ${what}`) : undefined

const tooMany = ({ spec, status }: AwaitedResource): Readiness | undefined =>
  status.replicas > spec.replicas
    ? progressing(`has yet to stop ${status.replicas - spec.replicas} of its replicas`)
    : undefined

function replicaFailure({ status }: AwaitedResource): Readiness | undefined {
  const failure = findCondition(status.conditions, 'ReplicaFailure', 'True')
  return failure && { state: 'degraded', phrase: `cannot create its Pods: ${describeReason(failure)}` }
}

const deployment: Rule = (resource) => {
  const { spec, status } = resource
  const progress = findCondition(status.conditions, 'Progressing')
  const cause = replicaFailure(resource)
  if (progress?.reason === 'ProgressDeadlineExceeded')
    return failed(`${describeReason(progress)}${cause ? ` It ${cause.phrase}` : ''}`)
  const unfinished =
    tooFew(status.updatedReplicas, spec.replicas, 'replicas updated') ??
    tooMany(resource) ??
    tooFew(status.availableReplicas, spec.replicas, 'replicas available')
  return unfinished && (cause ?? (spec.paused ? progressing(`is paused, and ${unfinished.phrase}`) : unfinished))
}

const statefulSet: Rule = (resource) => {
  const { spec, status } = resource
  const { type, rollingUpdate } = spec.updateStrategy
  const isOnDelete = type === 'OnDelete'
  // The controller moves `currentRevision` on only at the end of a whole rolling update.
  const isRolling = !isOnDelete && rollingUpdate.partition === 0 && status.currentRevision !== status.updateRevision
  const updated = `replicas updated${isOnDelete ? ', and updates the others only when they are deleted' : ''}`
  return (
    tooFew(status.updatedReplicas, spec.replicas - rollingUpdate.partition, updated) ??
    tooMany(resource) ??
    tooFew(status.readyReplicas, spec.replicas, 'replicas ready') ??
    (isRolling ? progressing(`has yet to finish its update to ${status.updateRevision}`) : undefined)
  )
}

const daemonSet: Rule = ({ status }) =>
  tooFew(status.updatedNumberScheduled, status.desiredNumberScheduled, 'Pods updated') ??
  tooFew(status.numberAvailable, status.desiredNumberScheduled, 'Pods available')

const replicaSet: Rule = (resource) =>
  replicaFailure(resource) ??
  tooMany(resource) ??
  tooFew(resource.status.availableReplicas, resource.spec.replicas, 'replicas available')

const job: Rule = ({ spec, status }) => {
  const failure = findCondition(status.conditions, 'Failed', 'True')
  if (failure) return failed(describeReason(failure))
  if (findCondition(status.conditions, 'Complete', 'True')) return undefined
  return progressing(spec.suspend ? 'is suspended' : 'has not completed')
}

const pod: Rule = (resource) => {
  const { phase, conditions } = resource.status
  if (phase === 'Succeeded' || (phase === 'Running' && findCondition(conditions, 'Ready', 'True'))) return undefined
  const problem = podProblemOf(resource)
  if (phase === 'Failed' || problem?.reason === 'CrashLoopBackOff')
    return failed(problem?.description ?? 'it gives no reason')
  return progressing(`is not ready${problem ? `: ${problem.description}` : ''}`)
}

const rollout: Rule = ({ status: { phase, message } }) => {
  if (phase === 'Degraded') return failed(describeReason({ reason: phase, message }))
  return phase === 'Healthy'
    ? undefined
    : progressing(`is ${describeReason({ reason: phase || 'Progressing', message })}`)
}

const claim: Rule = ({ status }) => (status.phase === 'Bound' ? undefined : progressing('is not bound to a volume'))

/** The conventions that most custom resources follow. */
const byConditions: Rule = ({ metadata, status: { conditions }, hasStatus }) => {
  if (!hasStatus) return progressing('has no status yet')
  const [ready, stalled] = [findCondition(conditions, 'Ready'), findCondition(conditions, 'Stalled', 'True')]
  if (((stalled ?? ready)?.observedGeneration ?? Infinity) < (metadata.generation ?? 0))
    return progressing('has conditions that are about an earlier generation')
  if (stalled) return failed(describeReason(stalled))
  const reason = ready && ready.status !== 'True' ? ready : findCondition(conditions, 'Reconciling', 'True')
  return reason && progressing(`is not ready: ${describeReason(reason) || 'it gives no reason'}`)
}

const onceItExists: Rule = () => undefined

const RULES: Record<string, Rule> = {
  'apps/Deployment': deployment,
  'apps/StatefulSet': statefulSet,
  'apps/DaemonSet': daemonSet,
  'apps/ReplicaSet': replicaSet,
  'batch/Job': job,
  'batch/CronJob': onceItExists,
  'argoproj.io/Rollout': rollout,
  'networking.k8s.io/Ingress': onceItExists,
  '/Pod': pod,
  '/PersistentVolumeClaim': claim,
  '/Service': onceItExists,
  '/ConfigMap': onceItExists,
  '/Secret': onceItExists,
}

export function readinessOf(kind: KubernetesKind, resource: AwaitedResource): Readiness {
  const { generation = 0, deletionTimestamp } = resource.metadata
  if (deletionTimestamp) return { state: 'absent', phrase: 'is being deleted' }
  // The controllers of `apps` always report a generation, so there a missing one means that they have not looked yet.
  const { observedGeneration = kind.group === 'apps' ? 0 : generation } = resource.status
  if (observedGeneration < generation)
    return progressing(`has not been seen by its controller at generation ${generation}`)
  return (RULES[`${kind.group}/${kind.name}`] ?? byConditions)(resource) ?? { state: 'ready', phrase: 'is ready' }
}
