// The config of kubernetes-wait.
import * as v from 'valibot'
import { describeUnknownKind, findUsualKind } from '../../../clients/kubernetes/kinds.ts'
import { formatKubernetesSelector, kubernetesSelectorSchema } from '../../../clients/kubernetes/label-selector.ts'
import { exactlyOneOf, nonEmptyList, nonEmptyText, optional, required, text } from '../../../schema/fields.ts'
import { kubeContextField } from '../connection.ts'
import type { ResourceTarget } from './targets.ts'

const entrySchema = v.pipe(
  v.strictObject({
    kind: required(
      v.pipe(text, v.regex(/^[a-z\d]+$/i, 'A kind is one word, such as Deployment.')),
      'Such as `Deployment`.',
    ),
    name: optional(text, "The resource's name."),
    selector: optional(
      v.union([nonEmptyText, kubernetesSelectorSchema]),
      'Selects resources by label: text such as `app=shop`, or `matchLabels` and `matchExpressions`.',
    ),
    namespace: optional(text, "The default is that of the kubeconfig's context, else `default`."),
    apiVersion: optional(
      v.pipe(text, v.regex(/^([a-z\d][a-z\d.-]*\/)?v[a-z\d]+$/, 'Write it like apps/v1.')),
      'Needed only for a kind that Waybill does not know.',
    ),
  }),
  exactlyOneOf('name', 'selector'),
  v.forward(
    v.check(
      ({ kind, apiVersion }) => apiVersion !== undefined || findUsualKind(kind) !== undefined,
      ({ input }) => describeUnknownKind(input.kind),
    ),
    ['kind'],
  ),
)

const imageSchema = v.pipe(
  text,
  v.check(
    (reference) => /^\S+(:[\w.+-]+|@\w+:\w+)$/.test(reference),
    ({ input }) => `"${input}" does not name an image. Write it as REPO:TAG, REPO:TAG@DIGEST or REPO@DIGEST.`,
  ),
)

export const kubernetesWaitSchema = v.strictObject({
  resources: required(nonEmptyList(entrySchema), 'The resources to wait for.'),
  images: optional(
    v.array(imageSchema),
    "The images that they must have, as `REPO:TAG[@DIGEST]`. The default is the Freight's, and `[]` checks none.",
  ),
  kubeContext: kubeContextField,
})

export type KubernetesWaitConfig = v.InferOutput<typeof kubernetesWaitSchema>

export function resourceTargetsOf({ resources }: KubernetesWaitConfig, defaultNamespace: string): ResourceTarget[] {
  return resources.map(({ kind, apiVersion, name, selector, namespace = defaultNamespace }) => ({
    kind,
    namespace,
    ...(apiVersion && { apiVersion }),
    ...(name && { name }),
    ...(selector && { selector: typeof selector === 'string' ? selector : formatKubernetesSelector(selector) }),
  }))
}
