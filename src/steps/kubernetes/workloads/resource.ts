// The fields of a resource that tell whether it is ready, and which Pods it runs.
import * as v from 'valibot'
import {
  countField,
  flagField,
  generationField,
  labelsField,
  listField,
  metadataField,
  sectionField,
  textField,
} from '../../../clients/kubernetes/fields.ts'
import { type Pod, podSpecFields, podStatusFields } from '../../../clients/kubernetes/pods.ts'

const template = sectionField({ spec: sectionField(podSpecFields) })

const fieldsSchema = v.object({
  metadata: metadataField,
  spec: sectionField({
    ...podSpecFields,
    template,
    jobTemplate: sectionField({ spec: sectionField({ template }) }),
    replicas: v.fallback(v.number(), 1),
    paused: flagField,
    suspend: flagField,
    selector: sectionField({
      matchLabels: labelsField,
      matchExpressions: listField({
        key: textField,
        operator: v.fallback(v.picklist(['In', 'NotIn', 'Exists', 'DoesNotExist']), 'Exists'),
        values: v.fallback(v.array(v.string()), []),
      }),
    }),
    updateStrategy: sectionField({ type: textField, rollingUpdate: sectionField({ partition: countField }) }),
  }),
  status: sectionField({
    ...podStatusFields,
    observedGeneration: generationField,
    replicas: countField,
    updatedReplicas: countField,
    readyReplicas: countField,
    availableReplicas: countField,
    currentRevision: textField,
    updateRevision: textField,
    desiredNumberScheduled: countField,
    updatedNumberScheduled: countField,
    numberAvailable: countField,
  }),
})

export const awaitedResourceSchema = v.pipe(
  v.looseObject({ status: v.nullish(v.record(v.string(), v.unknown()), {}) }),
  v.transform((object) => ({ ...v.parse(fieldsSchema, object), hasStatus: Object.keys(object.status).length > 0 })),
)

export type AwaitedResource = v.InferOutput<typeof awaitedResourceSchema>
export type PodContainer = Pod['spec']['containers'][number]

export const containersOfPod = ({ initContainers, containers }: Pod['spec']): PodContainer[] => [
  ...initContainers,
  ...containers,
]

/** Those of a Pod itself, of a workload's template or of a CronJob's. A resource that has no Pods has none. */
export const containersOfResource = ({ spec }: AwaitedResource): PodContainer[] =>
  [spec, spec.template.spec, spec.jobTemplate.spec.template.spec].flatMap(containersOfPod)
