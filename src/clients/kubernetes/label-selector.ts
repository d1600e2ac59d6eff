import * as v from 'valibot'
import { optional, required, text } from '../../schema/fields.ts'

// Any other character could change the meaning of the selector once it is written as text.
const labelText = v.pipe(text, v.regex(/^[\w./-]*$/, 'A label holds only letters, digits and the signs - _ . and /.'))

const expressionSchema = v.pipe(
  v.strictObject({
    key: required(v.pipe(labelText, v.nonEmpty('It must not be empty.')), 'The label.'),
    operator: required(v.picklist(['In', 'NotIn', 'Exists', 'DoesNotExist']), 'How the label relates to `values`.'),
    values: optional(v.array(labelText), 'For `In` and `NotIn`.', []),
  }),
  v.check(
    ({ operator, values }) => operator.endsWith('In') === values.length > 0,
    'In and NotIn need values; Exists and DoesNotExist take none.',
  ),
)

export const kubernetesSelectorSchema = v.pipe(
  v.strictObject({
    matchLabels: optional(v.record(labelText, labelText), 'Labels that must all have these values.', {}),
    matchExpressions: optional(v.array(expressionSchema), 'Requirements that must all hold.', []),
  }),
  v.check(
    ({ matchLabels, matchExpressions }) => Object.keys(matchLabels).length + matchExpressions.length > 0,
    'A selector needs at least one label or expression.',
  ),
)

export type KubernetesSelector = v.InferOutput<typeof kubernetesSelectorSchema>

/** Writes the selector in Kubernetes' text form, such as `env=prod,tier in (web,api)`. */
export function formatKubernetesSelector({ matchLabels, matchExpressions }: KubernetesSelector): string {
  const expressions = matchExpressions.map(({ key, operator, values }) => {
    if (operator.endsWith('In')) return `${key} ${operator.toLowerCase()} (${values.join(',')})`
    return operator === 'Exists' ? key : `!${key}`
  })
  return [...Object.entries(matchLabels).map(([key, value]) => `${key}=${value}`), ...expressions].join(',')
}
