// The building blocks of the schemas of Kubernetes objects. The API leaves out what is zero or empty, and a custom
// resource may use a usual field's name for something else, so a value of another type counts as absent.
import * as v from 'valibot'

export const textField = v.fallback(v.string(), '')
export const countField = v.fallback(v.number(), 0)
export const flagField = v.fallback(v.boolean(), false)
export const labelsField = v.fallback(v.record(v.string(), v.string()), {})
/** Argo Rollouts writes its `observedGeneration` as text. */
export const generationField = v.fallback(
  v.optional(v.pipe(v.union([v.number(), v.string()]), v.toNumber())),
  undefined,
)

type Tolerant<Output> = v.OptionalSchema<v.GenericSchema<unknown, Output>, null>

export function sectionField<Entries extends v.ObjectEntries>(
  entries: Entries,
): Tolerant<v.InferOutput<v.ObjectSchema<Entries, undefined>>> {
  const asObject = v.transform((value: unknown): unknown => (typeof value === 'object' && value ? value : {}))
  const section = v.object(entries) as v.GenericSchema<unknown, v.InferOutput<v.ObjectSchema<Entries, undefined>>>
  return v.optional(v.pipe(v.unknown(), asObject, section), null)
}

export function listField<Entries extends v.ObjectEntries>(
  entries: Entries,
): Tolerant<v.InferOutput<v.ObjectSchema<Entries, undefined>>[]> {
  const asList = v.transform((value: unknown): unknown[] => (Array.isArray(value) ? value : []))
  return v.optional(v.pipe(v.unknown(), asList, v.array(sectionField(entries))), null)
}

export const metadataField = sectionField({
  name: textField,
  generation: generationField,
  deletionTimestamp: textField,
  annotations: labelsField,
})

export const conditionsField = listField({
  type: textField,
  status: textField,
  reason: textField,
  message: textField,
  observedGeneration: generationField,
})

export type KubernetesCondition = v.InferOutput<typeof conditionsField>[number]

export const findCondition = (
  conditions: KubernetesCondition[],
  type: string,
  status?: 'True' | 'False',
): KubernetesCondition | undefined =>
  conditions.find((condition) => condition.type === type && (status === undefined || condition.status === status))

const MAX_MESSAGE_LENGTH = 1000

/** The words of a condition, an event or a container's state, on one line. */
export function describeReason({ reason, message }: { reason: string; message: string }): string {
  const line = message.replace(/\s+/g, ' ').trim()
  // Half of a token could not be masked later, so the cut falls between words.
  const shortened =
    line.length > MAX_MESSAGE_LENGTH ? `${line.slice(0, MAX_MESSAGE_LENGTH).replace(/\S+$/, '')}…` : line
  return [reason, shortened].filter(Boolean).join(': ')
}
