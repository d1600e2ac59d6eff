// The fields that Flux's Kustomizations, HelmReleases and sources have, and the way from one to its sources.
import * as v from 'valibot'
import { type Cluster, isForbiddenByKubernetes } from '../../../clients/kubernetes/cluster.ts'
import {
  conditionsField,
  findCondition,
  flagField,
  generationField,
  type KubernetesCondition,
  listField,
  metadataField,
  sectionField,
  textField,
} from '../../../clients/kubernetes/fields.ts'
import { findUsualKind } from '../../../clients/kubernetes/kinds.ts'
import { describeObject, type ObjectReference, readObject } from '../../../clients/kubernetes/objects.ts'

const sourceRef = sectionField({ kind: textField, name: textField, namespace: textField })

const objectSchema = v.object({
  metadata: metadataField,
  spec: sectionField({
    suspend: flagField,
    url: textField,
    /** It is `oci` for a HelmRepository that is an OCI registry. */
    type: textField,
    sourceRef,
    chartRef: sourceRef,
    chart: sectionField({ spec: sectionField({ sourceRef, valuesFiles: v.fallback(v.array(v.string()), []) }) }),
  }),
  status: sectionField({
    observedGeneration: generationField,
    conditions: conditionsField,
    lastHandledReconcileAt: textField,
    lastAppliedRevision: textField,
    lastAppliedOriginRevision: textField,
    lastAttemptedRevision: textField,
    lastAttemptedRevisionDigest: textField,
    /** The HelmChart that Flux has made for a HelmRelease, as `namespace/name`. */
    helmChart: textField,
    /** A HelmRelease's releases, newest first. */
    history: listField({ chartVersion: textField, ociDigest: textField }),
    artifact: sectionField({ revision: textField }),
  }),
})

export type FluxObject = v.InferOutput<typeof objectSchema> & { reference: ObjectReference; title: string }

export interface FluxSources {
  /** In the order in which a change passes through them, such as a HelmRepository and then a HelmChart. */
  sources: FluxObject[]
  /** Set if the role may not read one of them. */
  refusal?: Error
}

export async function readFluxObject(cluster: Cluster, reference: ObjectReference): Promise<FluxObject | undefined> {
  const object = await readObject(cluster, reference, objectSchema)
  return object && { ...object, reference, title: describeObject(reference) }
}

/** An ExternalArtifact is left out, since it has a controller that is not Flux's. */
function sourceReferencesOf({ reference, spec, status }: FluxObject): ObjectReference[] {
  const [chartNamespace = '', chartName = ''] = spec.chartRef.name ? [] : status.helmChart.split('/')
  const chart = { kind: 'HelmChart', namespace: chartNamespace, name: chartName }
  return [spec.sourceRef, spec.chartRef, spec.chart.spec.sourceRef, chart].flatMap(
    ({ kind: kindName, name, namespace }) => {
      const kind = findUsualKind(kindName)
      return kind && name ? { kind, name, namespace: namespace || reference.namespace } : []
    },
  )
}

/** A source that does not exist is left out, since the object's own condition then says so. */
export async function readFluxSources(cluster: Cluster, object: FluxObject): Promise<FluxSources> {
  const sources: FluxObject[] = []
  try {
    for (const reference of sourceReferencesOf(object)) {
      const source = await readFluxObject(cluster, reference)
      // A HelmChart that `chartRef` names has a source that the HelmRelease does not name.
      const [upstream] = source && object.spec.chartRef.kind === 'HelmChart' ? sourceReferencesOf(source) : []
      sources.push(...[upstream && (await readFluxObject(cluster, upstream)), source].flatMap((each) => each ?? []))
    }
  } catch (error) {
    if (!isForbiddenByKubernetes(error)) throw error
    return { sources, refusal: error }
  }
  // Flux does not reconcile a HelmRepository that is an OCI registry, and gives it no status.
  return { sources: sources.filter(({ spec }) => spec.type !== 'oci') }
}

/**
 * A condition, if it is about the object's latest generation. Flux raises the status's own `observedGeneration` only
 * when it has finished, so a failure that it will retry shows its generation only in the condition.
 */
export function currentCondition(
  { metadata, status }: FluxObject,
  type: string,
  wanted?: 'True' | 'False',
): KubernetesCondition | undefined {
  const condition = findCondition(status.conditions, type, wanted)
  const observed = condition?.observedGeneration ?? status.observedGeneration ?? 0
  return observed >= (metadata.generation ?? 0) ? condition : undefined
}
