// Reads and annotates objects of any kind.
import * as v from 'valibot'
import { type HttpReply, jsonOf } from '../http/send.ts'
import { type Cluster, kubernetesError } from './cluster.ts'
import { apiPathOf, type KubernetesKind } from './kinds.ts'

export interface ObjectReference {
  kind: KubernetesKind
  namespace: string
  name: string
}

export const describeObject = ({ kind, namespace, name }: ObjectReference): string =>
  `${kind.name} ${kind.isNamespaced ? `${namespace}/` : ''}${name}`

/** Undefined if no version of the kind has the object. `suffix` follows the path of the kind's collection. */
async function requestObject(
  { kind, namespace }: Omit<ObjectReference, 'name'>,
  suffix: string,
  action: string,
  request: (path: string) => Promise<HttpReply>,
): Promise<HttpReply | undefined> {
  const scope = kind.isNamespaced ? `/namespaces/${encodeURIComponent(namespace)}` : ''
  for (const version of kind.versions) {
    const reply = await request(`${apiPathOf(kind.group, version)}${scope}/${kind.plural}${suffix}`)
    if (reply.ok) return reply
    if (reply.status !== 404) throw kubernetesError(action, reply)
  }
  return undefined
}

/** Undefined if there is no such object. */
export async function readObject<S extends v.GenericSchema>(
  cluster: Cluster,
  reference: ObjectReference,
  schema: S,
): Promise<v.InferOutput<S> | undefined> {
  const [suffix, action] = [`/${encodeURIComponent(reference.name)}`, `read the ${describeObject(reference)}`]
  const reply = await requestObject(reference, suffix, action, (path) => cluster.request('GET', path))
  return reply && jsonOf(reply, schema)
}

export async function listObjects<S extends v.GenericSchema>(
  cluster: Cluster,
  scope: Omit<ObjectReference, 'name'>,
  labelSelector: string,
  schema: S,
): Promise<v.InferOutput<S>[]> {
  const query = `?${new URLSearchParams({ labelSelector }).toString()}`
  const action = `list the ${scope.kind.plural} in ${scope.namespace}`
  const reply = await requestObject(scope, query, action, (path) => cluster.request('GET', path))
  return reply ? jsonOf(reply, v.object({ items: v.nullish(v.array(schema), []) })).items : []
}

/** An object that has gone meanwhile is left to the next read to notice. */
export async function annotateObject(
  cluster: Cluster,
  reference: ObjectReference,
  annotations: Record<string, string>,
): Promise<void> {
  const [suffix, action] = [`/${encodeURIComponent(reference.name)}`, `annotate the ${describeObject(reference)}`]
  await requestObject(reference, suffix, action, (path) =>
    cluster.request('PATCH', path, { metadata: { annotations } }),
  )
}
