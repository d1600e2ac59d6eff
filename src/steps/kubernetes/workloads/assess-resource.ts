// Judges one resource: first its images, then its status, and for the reasons its Pods.
import type { Cluster } from '../../../clients/kubernetes/cluster.ts'
import { describeReason, findCondition } from '../../../clients/kubernetes/fields.ts'
import { formatKubernetesSelector } from '../../../clients/kubernetes/label-selector.ts'
import { readIfPossible } from '../../../clients/kubernetes/optional-read.ts'
import { listPods, type Pod, type PodProblem, podProblemOf } from '../../../clients/kubernetes/pods.ts'
import type { Image } from '../../../resources/kinds/freight.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import type { ResourceAssessment } from '../assessment.ts'
import { describeWrongImage } from './images.ts'
import { readinessOf } from './readiness.ts'
import { type AwaitedResource, containersOfPod, containersOfResource } from './resource.ts'
import type { FoundResource } from './targets.ts'

const WITHOUT_PODS = "If a rollout fails, its Pods' reasons will not be known."
const DEGRADED_REASONS = /BackOff$|^InvalidImageName$|^CreateContainer/

function whyUnready(pod: Pod): PodProblem | undefined {
  const unready = pod.status.phase === 'Running' ? findCondition(pod.status.conditions, 'Ready', 'False') : undefined
  return (
    podProblemOf(pod) ??
    (unready && { reason: unready.reason, description: describeReason(unready) || 'It is not ready' })
  )
}

/** The Pods of the release before may be broken too, and their reasons would mislead. */
async function readPodProblems(
  runtime: Runtime,
  cluster: Cluster,
  namespace: string,
  resource: AwaitedResource,
  images: Image[],
): Promise<PodProblem[]> {
  const selector = formatKubernetesSelector(resource.spec.selector)
  const pods = selector ? await readIfPossible(runtime, WITHOUT_PODS, () => listPods(cluster, namespace, selector)) : []
  return (pods ?? [])
    .filter(({ metadata, spec }) => !metadata.deletionTimestamp && !describeWrongImage(containersOfPod(spec), images))
    .flatMap((pod) => {
      const problem = whyUnready(pod)
      return problem ? { ...problem, description: `Pod ${pod.metadata.name}: ${problem.description}` } : []
    })
}

export async function assessResource(
  runtime: Runtime,
  cluster: Cluster,
  { reference, title, resource }: FoundResource,
  images: Image[],
): Promise<ResourceAssessment> {
  if (!resource) return { title, state: 'absent', phrase: 'does not exist' }
  const wrongImage = describeWrongImage(containersOfResource(resource), images)
  if (wrongImage) return { title, state: 'absent', phrase: wrongImage }
  const { state, phrase } = readinessOf(reference.kind, resource)
  if (state === 'ready') return { title, state, phrase }

  const problems = await readPodProblems(runtime, cluster, reference.namespace, resource, images)
  const isDegraded = state === 'progressing' && problems.some(({ reason }) => DEGRADED_REASONS.test(reason))
  return {
    title,
    state: isDegraded ? 'degraded' : state,
    phrase,
    details: problems.map(({ description }) => description),
  }
}
