import * as v from 'valibot'
import { jsonOf } from '../http/send.ts'
import { type Cluster, kubernetesError } from './cluster.ts'
import {
  conditionsField,
  countField,
  describeReason,
  findCondition,
  flagField,
  listField,
  metadataField,
  sectionField,
  textField,
} from './fields.ts'

const LOG_LINES = 20
const USUAL_WAITS = ['', 'ContainerCreating', 'PodInitializing']

const containerState = sectionField({
  waiting: sectionField({ reason: textField, message: textField }),
  terminated: sectionField({ reason: textField, message: textField, exitCode: countField }),
})
const containerStatuses = listField({
  name: textField,
  ready: flagField,
  state: containerState,
  lastState: containerState,
})
const containers = listField({ name: textField, image: textField })

export const podSpecFields = { initContainers: containers, containers }
export const podStatusFields = {
  phase: textField,
  reason: textField,
  message: textField,
  conditions: conditionsField,
  initContainerStatuses: containerStatuses,
  containerStatuses,
}

const podsSchema = v.object({
  items: listField({
    metadata: metadataField,
    spec: sectionField(podSpecFields),
    status: sectionField(podStatusFields),
  }),
})

export type Pod = v.InferOutput<typeof podsSchema>['items'][number]
type ContainerStatus = Pod['status']['containerStatuses'][number]

/** Why a Pod is not running, or not ready. */
export interface PodProblem {
  /** Kubernetes' word for it, such as `ImagePullBackOff`. */
  reason: string
  description: string
}

const podsPath = (namespace: string): string => `/api/v1/namespaces/${encodeURIComponent(namespace)}/pods`

export async function listPods(cluster: Cluster, namespace: string, labelSelector: string): Promise<Pod[]> {
  const reply = await cluster.request(
    'GET',
    `${podsPath(namespace)}?${new URLSearchParams({ labelSelector }).toString()}`,
  )
  if (!reply.ok) throw kubernetesError(`list the Pods in ${namespace}`, reply)
  return jsonOf(reply, podsSchema).items
}

export async function readLogTail(
  cluster: Cluster,
  namespace: string,
  pod: string,
  container: string,
): Promise<string> {
  const query = new URLSearchParams({ container, tailLines: String(LOG_LINES), limitBytes: '16384' }).toString()
  const reply = await cluster.request('GET', `${podsPath(namespace)}/${encodeURIComponent(pod)}/log?${query}`)
  if (!reply.ok) throw kubernetesError(`read the log of the Pod ${namespace}/${pod}`, reply)
  return reply.body.toString().trimEnd()
}

export const containerStatusesOf = ({ status }: Pick<Pod, 'status'>): ContainerStatus[] => [
  ...status.initContainerStatuses,
  ...status.containerStatuses,
]

function describeExit({ terminated }: ContainerStatus['state']): string | undefined {
  return terminated.exitCode === 0
    ? undefined
    : `code ${terminated.exitCode} (${describeReason(terminated) || 'Error'})`
}

function containerProblem({ name, ready, state, lastState }: ContainerStatus): PodProblem | undefined {
  const [exit, lastExit] = [describeExit(state), describeExit(lastState)]
  if (exit) return { reason: state.terminated.reason, description: `The container ${name} exited with ${exit}` }
  const history = lastExit && !ready ? `. It last exited with ${lastExit}` : ''
  if (USUAL_WAITS.includes(state.waiting.reason))
    return history ? { reason: 'NotReady', description: `The container ${name} is not ready${history}` } : undefined
  return {
    reason: state.waiting.reason,
    description: `The container ${name} has ${describeReason(state.waiting)}${history}`,
  }
}

/** Undefined for a Pod that works, or that is starting in the usual way. */
export function podProblemOf(pod: Pick<Pod, 'status'>): PodProblem | undefined {
  const { status } = pod
  const ofPod = findCondition(status.conditions, 'PodScheduled', 'False') ?? (status.reason ? status : undefined)
  if (ofPod) return { reason: ofPod.reason, description: describeReason(ofPod) }
  return containerStatusesOf(pod).map(containerProblem).find(Boolean)
}
