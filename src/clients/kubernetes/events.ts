import * as v from 'valibot'
import { jsonOf } from '../http/send.ts'
import { type Cluster, kubernetesError } from './cluster.ts'
import { listField, textField } from './fields.ts'

const eventsSchema = v.object({
  items: listField({ type: textField, reason: textField, message: textField, lastTimestamp: textField }),
})

type KubernetesEvent = v.InferOutput<typeof eventsSchema>['items'][number]

/** The events of one object, oldest first. They outlive the object, by an hour in most clusters. */
export async function listEvents(
  cluster: Cluster,
  namespace: string,
  kind: string,
  name: string,
): Promise<KubernetesEvent[]> {
  const query = new URLSearchParams({
    fieldSelector: `involvedObject.kind=${kind},involvedObject.name=${name}`,
  }).toString()
  const reply = await cluster.request('GET', `/api/v1/namespaces/${encodeURIComponent(namespace)}/events?${query}`)
  if (!reply.ok) throw kubernetesError(`list the events in ${namespace}`, reply)
  return jsonOf(reply, eventsSchema).items.toSorted((left, right) =>
    left.lastTimestamp.localeCompare(right.lastTimestamp),
  )
}
