import * as v from 'valibot'
import type { Cluster } from '../../clients/kubernetes/cluster.ts'
import { findUsualKind, requireUsualKind } from '../../clients/kubernetes/kinds.ts'
import { describeObject, type ObjectReference } from '../../clients/kubernetes/objects.ts'
import { warnOfRefusal } from '../../clients/kubernetes/optional-read.ts'
import { flag, nonEmptyList, nonEmptyText, optional, required, text } from '../../schema/fields.ts'
import type { JsonObject } from '../../values/json.ts'
import type { StepContext } from '../context.ts'
import { defineStep, type Health, type HealthContext } from '../definition.ts'
import { healthOfAssessments, type ResourceAssessment } from './assessment.ts'
import { clusterAddressSchema, connectToCluster, kubeContextField, requireCluster } from './connection.ts'
import { assessAgainstSources, assessFluxObject, assessWhileAsking } from './flux/assess-object.ts'
import { readFluxObject, readFluxSources } from './flux/objects.ts'
import { ReconcileRequests } from './flux/requests.ts'
import { revisionOf } from './flux/revision.ts'
import { type ClusterPoll, KUBERNETES_STEP_TIMEOUT_MS, pollUntilReady } from './polling.ts'

// A Kustomization may be what updates a HelmRelease, which is still Ready with the release before until then.
const KINDS_IN_ORDER = ['Kustomization', 'HelmRelease']

const kindSchema = v.pipe(
  text,
  v.check(
    (typed) => KINDS_IN_ORDER.includes(findUsualKind(typed)?.name ?? ''),
    ({ input }) => `"${input}" is neither Kustomization nor HelmRelease.`,
  ),
)

const targetSchema = v.strictObject({
  kind: required(kindSchema, '`Kustomization` or `HelmRelease`.'),
  name: required(nonEmptyText, "The resource's name."),
  namespace: optional(text, "The resource's namespace.", 'flux-system'),
  desiredRevision: optional(
    text,
    "For a Kustomization a commit, which a later one also meets, or a tag or digest. For a HelmRelease the chart's version.",
  ),
})

const waitSchema = v.strictObject({
  resources: required(nonEmptyList(targetSchema), 'The Kustomizations and HelmReleases to wait for.'),
  reconcile: optional(flag, 'Whether to ask them and their sources to reconcile now.', true),
  kubeContext: kubeContextField,
})

const healthCheckSchema = v.object({ cluster: clusterAddressSchema, resources: v.array(targetSchema) })

type FluxTarget = v.InferOutput<typeof targetSchema>
type FluxAssessment = ResourceAssessment & { revision?: string }

const referenceOf = ({ kind, name, namespace }: FluxTarget): ObjectReference => ({
  kind: requireUsualKind(kind),
  name,
  namespace,
})

const missing = (target: FluxTarget): ResourceAssessment => ({
  title: describeObject(referenceOf(target)),
  state: 'absent',
  phrase: 'does not exist',
})

const outputOf = (target: FluxTarget, revision = ''): JsonObject => ({
  kind: referenceOf(target).kind.name,
  name: target.name,
  namespace: target.namespace,
  revision,
})

async function pollTarget(
  target: FluxTarget,
  cluster: Cluster,
  requests: ReconcileRequests | undefined,
  step: StepContext,
): Promise<FluxAssessment> {
  const { desiredRevision } = target
  const object = await readFluxObject(cluster, referenceOf(target))
  if (!object) return missing(target)
  const { title } = object
  if (object.spec.suspend) return { title, state: 'failed', phrase: 'is suspended, so Flux applies nothing to it' }
  const found = await readFluxSources(cluster, object)
  const { sources, refusal } = found
  if (refusal && !requests)
    warnOfRefusal(step, 'Without its source, a resource is judged by its own status alone.', refusal)

  const awaited = await requests?.advance(object, found, desiredRevision !== undefined)
  if (awaited) return assessWhileAsking(object, sources, awaited)
  const behind = desiredRevision ? undefined : assessAgainstSources(object, sources)
  return (
    behind ?? {
      ...(await assessFluxObject(object, sources, desiredRevision, step)),
      revision: revisionOf(object, 'applied'),
    }
  )
}

async function pollTargets(
  config: v.InferOutput<typeof waitSchema>,
  times: Record<string, string>,
  step: StepContext,
): Promise<ClusterPoll> {
  const { cluster, address } = await connectToCluster(config.kubeContext, step)
  const requests = config.reconcile ? new ReconcileRequests(step, cluster, times) : undefined
  const assessments = new Map<FluxTarget, FluxAssessment>()
  for (const kind of KINDS_IN_ORDER) {
    for (const target of config.resources.filter((each) => referenceOf(each).kind.name === kind))
      assessments.set(target, await pollTarget(target, cluster, requests, step))
    if ([...assessments.values()].some(({ state }) => state !== 'ready')) break
  }
  return {
    assessments: [...assessments.values()],
    outputs: { resources: config.resources.map((target) => outputOf(target, assessments.get(target)?.revision)) },
    healthCheck: {
      cluster: address,
      resources: config.resources.map(({ desiredRevision, ...target }) => ({
        ...target,
        ...(desiredRevision && { desiredRevision }),
      })),
    },
  }
}

async function checkHealth(healthCheck: JsonObject, context: HealthContext): Promise<Health> {
  const check = v.parse(healthCheckSchema, healthCheck)
  const cluster = await requireCluster(context, check.cluster)
  const assessments: ResourceAssessment[] = []
  for (const target of check.resources) {
    const object = await readFluxObject(cluster, referenceOf(target))
    const { sources = [] } = object ? await readFluxSources(cluster, object) : {}
    assessments.push(
      object ? await assessFluxObject(object, sources, target.desiredRevision, context) : missing(target),
    )
  }
  return healthOfAssessments(assessments)
}

export default defineStep({
  name: 'flux-wait',
  summary: 'Asks Flux to reconcile Kustomizations and HelmReleases, and waits until they are Ready at a revision.',
  details:
    'It leaves a health check for the Stage. ' +
    'See [Kubernetes and Flux](../kubernetes.md#flux-wait) for what counts as Ready, and for permissions.',
  example: ['resources:', '  - kind: Kustomization', '    name: shop-prod', '    desiredRevision: v1.4.0'].join('\n'),
  config: waitSchema,
  outputs: {
    resources: 'The resources, as a list of `kind`, `name`, `namespace` and the `revision` that each has applied.',
  },
  effect: ({ reconcile }) => ({ reach: reconcile ? 'outside' : 'read', files: 'none', idempotent: true }),
  onlyDescribes: true,
  timeoutMs: KUBERNETES_STEP_TIMEOUT_MS,

  async run(config, step) {
    if (!step.previous && !config.reconcile && config.resources.some(({ desiredRevision }) => !desiredRevision))
      step.log.warn('With no reconcile and no desiredRevision, the release before this one may be taken for it.')
    // Flux only does sooner what it would have done anyway, so asking it does not make the promotion live.
    return { ...(await pollUntilReady(step, (times) => pollTargets(config, times, step))), live: false }
  },

  preview({ resources, reconcile }) {
    const lines = resources.map((target) => {
      const title = describeObject(referenceOf(target))
      const wait = reconcile ? `ask ${title} to reconcile, and wait until it` : `wait until ${title}`
      return `Would ${wait} is Ready${target.desiredRevision ? ` at ${target.desiredRevision}` : ''}.`
    })
    const outputs = { resources: resources.map((target) => outputOf(target, target.desiredRevision)) }
    return { message: lines.join('\n'), outputs, live: false }
  },

  checkHealth,
})
