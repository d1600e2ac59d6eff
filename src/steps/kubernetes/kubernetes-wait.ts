import * as v from 'valibot'
import { findUsualKind } from '../../clients/kubernetes/kinds.ts'
import type { Image } from '../../resources/kinds/freight.ts'
import { mapInParallel } from '../../runtime/parallel.ts'
import { TerminalError } from '../../values/errors.ts'
import type { JsonObject } from '../../values/json.ts'
import type { StepContext } from '../context.ts'
import { defineStep, type Health, type HealthContext } from '../definition.ts'
import { healthOfAssessments } from './assessment.ts'
import { clusterAddressSchema, connectToCluster, requireCluster } from './connection.ts'
import { type ClusterPoll, KUBERNETES_STEP_TIMEOUT_MS, pollUntilReady } from './polling.ts'
import { assessResource } from './workloads/assess-resource.ts'
import { type KubernetesWaitConfig, kubernetesWaitSchema, resourceTargetsOf } from './workloads/config.ts'
import { formatContainerImage, imagesMeantFor, splitContainerImage, withNeededDigests } from './workloads/images.ts'
import { containersOfResource } from './workloads/resource.ts'
import { findResources, type FoundResource, resourceTargetSchema } from './workloads/targets.ts'

const PARALLEL_REQUESTS = 8

const healthCheckSchema = v.object({
  cluster: clusterAddressSchema,
  resources: v.array(resourceTargetSchema),
  images: v.array(v.string()),
})

const wantedImages = ({ images }: KubernetesWaitConfig, { freight }: StepContext): Image[] =>
  images?.map(splitContainerImage) ?? freight.allImages()

/** Without such a container, nothing would tell the release's status from that of the one before. */
function requireContainerOfRelease({ title, resource }: FoundResource, images: Image[]): void {
  const containers = resource ? containersOfResource(resource) : []
  if (containers.length === 0 || containers.some((container) => imagesMeantFor(container, images).length > 0)) return
  throw new TerminalError(
    `${title} has no container from ${images.map(({ repoURL }) => repoURL).join(' or ')}. ` +
      `It runs ${containers.map(({ image }) => image).join(', ')}. Set "images" to what it should run, or to [] to check none.`,
  )
}

async function pollResources(config: KubernetesWaitConfig, step: StepContext): Promise<ClusterPoll> {
  const { cluster, address } = await connectToCluster(config.kubeContext, step)
  const targets = resourceTargetsOf(config, cluster.namespace ?? 'default')
  const found = (await mapInParallel(targets, PARALLEL_REQUESTS, (target) => findResources(cluster, target))).flat()
  const containers = found.flatMap(({ resource }) => (resource ? containersOfResource(resource) : []))
  const images = await withNeededDigests(wantedImages(config, step), containers, (image) => step.digestOf(image))
  if (images.length > 0) for (const each of found) requireContainerOfRelease(each, images)
  return {
    assessments: await mapInParallel(found, PARALLEL_REQUESTS, (each) => assessResource(step, cluster, each, images)),
    outputs: {
      resources: found.map(({ reference: { kind, name, namespace } }) => ({ kind: kind.name, name, namespace })),
    },
    healthCheck: { cluster: address, resources: targets, images: images.map(formatContainerImage) },
  }
}

async function checkHealth(healthCheck: JsonObject, context: HealthContext): Promise<Health> {
  const check = v.parse(healthCheckSchema, healthCheck)
  const cluster = await requireCluster(context, check.cluster)
  const images = check.images.map(splitContainerImage)
  const found = (
    await mapInParallel(check.resources, PARALLEL_REQUESTS, (target) => findResources(cluster, target))
  ).flat()
  // A Job that has completed may be cleaned up at any time.
  const lasting = found.filter(({ reference, resource }) => resource ?? reference.kind.name !== 'Job')
  return healthOfAssessments(
    await mapInParallel(lasting, PARALLEL_REQUESTS, (each) => assessResource(context, cluster, each, images)),
  )
}

export default defineStep({
  name: 'kubernetes-wait',
  summary: "Waits until Kubernetes resources are ready and have the release's images.",
  details:
    'Something else must apply the release. It leaves a health check for the Stage. ' +
    'See [Kubernetes and Flux](../kubernetes.md) for what counts as ready, and for permissions.',
  example: ['resources:', '  - kind: Deployment', '    name: shop', '    namespace: prod'].join('\n'),
  config: kubernetesWaitSchema,
  outputs: { resources: 'The resources, as a list of `kind`, `name` and `namespace`.' },
  effect: { reach: 'read', files: 'none' },
  onlyDescribes: true,
  timeoutMs: KUBERNETES_STEP_TIMEOUT_MS,

  run(config, step) {
    if (!step.previous && !config.images && wantedImages(config, step).length === 0)
      step.log.warn('No image is checked, so the release before this one may be taken for it. Set "images".')
    return pollUntilReady(step, () => pollResources(config, step))
  },

  preview(config, step) {
    const targets = resourceTargetsOf(config, '')
    const images = wantedImages(config, step).map(formatContainerImage).join(', ')
    const lines = targets.map(({ kind, name, selector, namespace }) => {
      const title = `${findUsualKind(kind)?.name ?? kind} ${name ?? `with ${selector}`}${namespace && ` in ${namespace}`}`
      return `Would wait until ${title} is ready${images && ` with ${images}`}.`
    })
    const resources = targets.flatMap(({ kind, name, namespace }) => (name ? { kind, name, namespace } : []))
    return { message: lines.join('\n'), outputs: { resources } }
  },

  checkHealth,
})
