// Finds the resources that the entries of `resources` name or select.
import * as v from 'valibot'
import type { Cluster } from '../../../clients/kubernetes/cluster.ts'
import { resolveKind } from '../../../clients/kubernetes/kinds.ts'
import { describeObject, listObjects, type ObjectReference, readObject } from '../../../clients/kubernetes/objects.ts'
import { type AwaitedResource, awaitedResourceSchema } from './resource.ts'

/** An entry with its defaults filled in and its selector as text, as a health check stores it. */
export const resourceTargetSchema = v.object({
  kind: v.string(),
  apiVersion: v.optional(v.string()),
  namespace: v.string(),
  name: v.optional(v.string()),
  selector: v.optional(v.string()),
})

export type ResourceTarget = v.InferOutput<typeof resourceTargetSchema>

export interface FoundResource {
  reference: ObjectReference
  title: string
  /** Undefined if the target has no resource. */
  resource: AwaitedResource | undefined
}

/** It gives at least one item, so that a selector that matches nothing is not taken for ready. */
export async function findResources(cluster: Cluster, target: ResourceTarget): Promise<FoundResource[]> {
  const scope = { kind: await resolveKind(cluster, target.kind, target.apiVersion), namespace: target.namespace }
  const found = (name: string, resource: AwaitedResource | undefined): FoundResource => {
    const reference = { ...scope, name }
    return { reference, title: describeObject(reference), resource }
  }
  const { name, selector = '' } = target
  if (name) return [found(name, await readObject(cluster, { ...scope, name }, awaitedResourceSchema))]
  const resources = await listObjects(cluster, scope, selector, awaitedResourceSchema)
  if (resources.length > 0) return resources.map((resource) => found(resource.metadata.name, resource))
  return [{ ...found('', undefined), title: `${scope.kind.name} with ${selector} in ${scope.namespace}` }]
}
