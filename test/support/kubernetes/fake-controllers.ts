// Fakes of the controllers of Jobs, Deployments and StatefulSets, as far as the scenarios need them.
import { createHash, randomUUID } from 'node:crypto'
import { collectionOf, pathOf } from './call.ts'

const POD = { apiVersion: 'v1', kind: 'Pod' }

const isReady = (pod) => pod.status?.conditions[0].status === 'True'
const secondsSince = (time) => (Date.now() - Date.parse(time)) / 1000
const condition = (type, reason, message, status = 'True') => ({
  type,
  status,
  reason,
  message,
  lastTransitionTime: new Date().toISOString(),
})

export function fakeControllers(call) {
  const create = (manifest) => call('POST', collectionOf(manifest), manifest)
  const setStatus = (object, status) => call('PATCH', `${pathOf(object)}/status`, { status })

  async function podsOf({ metadata: { namespace } }, labels) {
    const selector = Object.entries(labels).map((entry) => entry.join('='))
    return (await call('GET', `${collectionOf({ ...POD, metadata: { namespace } })}?labelSelector=${selector}`)).items
  }

  const createPod = ({ metadata: { name, namespace }, spec: { template } }, labels) =>
    create({
      ...POD,
      metadata: { name: `${name}-${randomUUID().slice(0, 5)}`, namespace, labels },
      spec: template.spec,
    })

  function announce({ kind, metadata: { name, namespace } }, type, reason, message) {
    const event = { apiVersion: 'v1', kind: 'Event', metadata: { name: `${name}.${reason.toLowerCase()}`, namespace } }
    return create({ ...event, involvedObject: { kind, name }, type, reason, message }).catch(() => {})
  }

  async function reconcileJob(job) {
    const { metadata, spec, status } = job
    const [ending] = status?.conditions ?? []
    if (ending)
      return secondsSince(ending.lastTransitionTime) >= spec.ttlSecondsAfterFinished && call('DELETE', pathOf(job))
    const end = async (type, reason, message) => {
      await setStatus(job, { conditions: [condition(type, reason, message)] })
      await announce(job, type === 'Failed' ? 'Warning' : 'Normal', reason, message)
    }
    const labels = { 'job-name': metadata.name }
    const [pod] = await podsOf(job, labels)
    const { serviceAccountName } = spec.template.spec
    if (secondsSince(metadata.creationTimestamp) >= spec.activeDeadlineSeconds) {
      if (pod) await call('DELETE', pathOf(pod))
      return end('Failed', 'DeadlineExceeded', 'Job was active longer than specified deadline')
    }
    // No service account but the default one exists here.
    if (serviceAccountName)
      return announce(job, 'Warning', 'FailedCreate', `serviceaccount "${serviceAccountName}" not found`)
    if (!pod) return createPod(job, labels)
    if (pod.status?.phase === 'Succeeded') return end('Complete', 'Completed', 'Job completed')
    if (pod.status?.phase === 'Failed')
      return end('Failed', 'BackoffLimitExceeded', 'Job has reached the specified backoff limit')
  }

  const progressTimes = new Map()

  /** It starts the new Pods beside the old ones, and deletes those once the new ones are ready. */
  async function reconcileWorkload(workload) {
    const { metadata, spec } = workload
    const revision = createHash('sha1').update(JSON.stringify(spec.template)).digest('hex').slice(0, 8)
    const pods = await podsOf(workload, spec.selector.matchLabels)
    const updated = pods.filter((pod) => pod.metadata.labels.revision === revision)
    if (updated.length < spec.replicas && !spec.paused)
      await createPod(workload, { ...spec.template.metadata.labels, revision })
    const isDone = updated.filter(isReady).length >= spec.replicas
    if (isDone) for (const pod of pods) if (!updated.includes(pod)) await call('DELETE', pathOf(pod))

    const rollout = `${metadata.uid} ${revision}`
    if (isDone || !progressTimes.has(rollout)) progressTimes.set(rollout, new Date().toISOString())
    const isLate = secondsSince(progressTimes.get(rollout)) > spec.progressDeadlineSeconds
    const progress = isLate
      ? condition(
          'Progressing',
          'ProgressDeadlineExceeded',
          `ReplicaSet "${metadata.name}" has timed out progressing.`,
          'False',
        )
      : condition('Progressing', isDone ? 'NewReplicaSetAvailable' : 'ReplicaSetUpdated', '')
    const ready = pods.filter(isReady).length
    await setStatus(workload, {
      observedGeneration: metadata.generation,
      ...{ replicas: pods.length, updatedReplicas: updated.length, readyReplicas: ready, availableReplicas: ready },
      ...(workload.kind === 'Deployment'
        ? { conditions: [progress] }
        : { updateRevision: revision, ...(isDone && { currentRevision: revision }) }),
    })
  }

  return async function reconcile() {
    for (const job of (await call('GET', '/apis/batch/v1/jobs')).items) await reconcileJob(job)
    for (const plural of ['deployments', 'statefulsets'])
      for (const workload of (await call('GET', `/apis/apps/v1/${plural}`)).items) await reconcileWorkload(workload)
  }
}
