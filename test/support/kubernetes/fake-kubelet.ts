// Stands in for a node. It runs nothing, and writes the status that a Pod would have.
import { isDeepStrictEqual } from 'node:util'
import { pathOf } from './call.ts'
import { startControlLoop } from './control-loop.ts'

const OUTCOME_IN_NAME = /fails|hangs|missing/

function containerState(outcome, { image }, runsOnce) {
  if (outcome.waiting) return outcome
  if (outcome === 'missing')
    return { waiting: { reason: 'ImagePullBackOff', message: `Back-off pulling image "${image}"` } }
  if (outcome === 'fails' && runsOnce) return { terminated: { exitCode: 1, reason: 'Error' } }
  if (outcome === 'fails')
    return { waiting: { reason: 'CrashLoopBackOff', message: 'back-off 10s restarting failed container' } }
  return outcome === 'works' && runsOnce ? { terminated: { exitCode: 0, reason: 'Completed' } } : { running: {} }
}

function podStatus({ spec }, outcome) {
  const runsOnce = ['Never', 'OnFailure'].includes(spec.restartPolicy)
  const ready = outcome === 'works' && !runsOnce
  const containerStatuses = spec.containers.map((container) => {
    // A merge patch would otherwise keep the earlier state beside the new one.
    const state = { waiting: null, running: null, terminated: null, ...containerState(outcome, container, runsOnce) }
    return { name: container.name, image: container.image, imageID: '', ready, restartCount: 0, state }
  })
  const { waiting, terminated } = containerStatuses[0].state
  const endedPhase = terminated && (terminated.exitCode === 0 ? 'Succeeded' : 'Failed')
  const phase = endedPhase ?? (waiting && outcome !== 'fails' ? 'Pending' : 'Running')
  const condition = { type: 'Ready', status: ready ? 'True' : 'False', lastTransitionTime: new Date().toISOString() }
  return { phase, conditions: [condition], containerStatuses }
}

function deploymentStatus({ metadata, spec: { replicas } }, outcome) {
  const ready = outcome === 'works' ? replicas : 0
  const reason = { works: 'NewReplicaSetAvailable', hangs: 'ReplicaSetUpdated' }[outcome] ?? 'ProgressDeadlineExceeded'
  const conditions = [
    { type: 'Available', status: outcome === 'works' ? 'True' : 'False' },
    { type: 'Progressing', status: reason === 'ProgressDeadlineExceeded' ? 'False' : 'True', reason },
  ]
  const counts = { replicas, updatedReplicas: replicas, readyReplicas: ready, availableReplicas: ready }
  return { observedGeneration: metadata.generation, ...counts, conditions }
}

/**
 * An image decides what becomes of its Pod: `works`, `fails`, `hangs` (runs, but is never ready or done), `missing`
 * (cannot be pulled) or `{waiting: {reason, message}}`. That is its entry in `outcomes`, else the one of those words
 * that its name holds, else `works`. `pods` lists every Pod that was seen, deleted ones too.
 */
export function startFakeKubelet(call, { writesDeployments = false, pauseMs = 150 } = {}) {
  const outcomes = new Map()
  const pods = []
  const written = new Map()
  const outcomeOf = ({ containers }) =>
    containers
      .map(({ image }) => outcomes.get(image) ?? OUTCOME_IN_NAME.exec(image)?.[0] ?? 'works')
      .find((outcome) => outcome !== 'works') ?? 'works'

  async function write(object, outcome, statusOf) {
    const { uid, generation, resourceVersion, deletionTimestamp } = object.metadata
    if (deletionTimestamp || isDeepStrictEqual(written.get(uid), [generation, outcome])) return
    await call('PATCH', `${pathOf(object)}/status`, {
      metadata: { resourceVersion },
      status: statusOf(object, outcome),
    })
    written.set(uid, [generation, outcome])
  }

  async function reconcile() {
    for (const pod of (await call('GET', '/api/v1/pods')).items) {
      if (!pods.some(({ metadata }) => metadata.uid === pod.metadata.uid)) pods.push(pod)
      if (['Succeeded', 'Failed'].includes(pod.status?.phase)) continue
      await write({ ...pod, apiVersion: 'v1', kind: 'Pod' }, outcomeOf(pod.spec), podStatus)
    }
    if (!writesDeployments) return
    for (const item of (await call('GET', '/apis/apps/v1/deployments')).items) {
      const deployment = { ...item, apiVersion: 'apps/v1', kind: 'Deployment' }
      await write(deployment, outcomeOf(item.spec.template.spec), deploymentStatus)
    }
  }
  return { outcomes, pods, ...startControlLoop(reconcile, pauseMs) }
}
