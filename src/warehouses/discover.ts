import type { CredentialSource } from '../clients/credential.ts'
import type { Freight } from '../resources/kinds/freight.ts'
import type { Subscription, Warehouse } from '../resources/kinds/warehouse.ts'
import { withoutUserInfo } from '../resources/repo-url.ts'
import { mapInParallel } from '../runtime/parallel.ts'
import type { Runtime } from '../runtime/runtime.ts'
import { ConfigError, messageOf } from '../values/errors.ts'
import { type JsonObject, ownValue } from '../values/json.ts'
import { ArtifactSources } from './artifact-sources.ts'
import { freightFromBestCandidates } from './best-freight.ts'
import { type DiscoveredArtifacts, type SubscriptionResult, withoutEmptyFields } from './discovered-artifacts.ts'

const SUBSCRIPTIONS_AT_ONCE = 8
const MAX_CACHE_BYTES = 2 * 2 ** 20

interface DiscoveryOptions {
  credentials: CredentialSource
  /** The `cache` from this Warehouse's last discovery. Anything unreadable in it is ignored. */
  cache?: JsonObject
  /** The commits and tags that this Warehouse's Stages have pushed, as the ledger lists them. Discovery skips them. */
  pushed?: readonly string[]
  /** The Freight's namespace. The default is the Warehouse's own. */
  project?: string
  /** Lets Warehouses that are discovered together share requests. A caller that passes it must also close it. */
  sources?: ArtifactSources
}

export interface Discovery {
  artifacts: DiscoveredArtifacts
  /** The Freight made of the best candidates. It has its ID and `discoveredAt`, but no alias yet. */
  freight: Freight | undefined
  /** Why there is no Freight. */
  reason: string | undefined
  /** False when a subscription found nothing. */
  healthy: boolean
  /** Data to pass to the next discovery. It holds no secret, and changes only when the repositories do. */
  cache: JsonObject
}

interface LabelledResult extends SubscriptionResult<unknown> {
  label: string
  artifacts: Partial<DiscoveredArtifacts>
}

function labelOf(subscription: Subscription): string {
  const chart = subscription.type === 'chart' && subscription.name ? ` ${subscription.name} in` : ''
  return `${subscription.type}${chart} ${withoutUserInfo(subscription.repoURL)}`
}

async function discoverSubscription(
  sources: ArtifactSources,
  subscription: Subscription,
  { cache = {}, pushed = [] }: DiscoveryOptions,
  maxBytes: number,
): Promise<LabelledResult> {
  const label = labelOf(subscription)
  const subscriptionCache = { entry: ownValue(cache, label), maxBytes }
  const source = { repoURL: withoutUserInfo(subscription.repoURL), subscriptionName: subscription.subscriptionName }
  switch (subscription.type) {
    case 'image': {
      const { platform, gitRepoURL } = subscription
      const { discoverImages } = await import('./images/discover-images.ts')
      const found = await discoverImages(sources, subscription, subscriptionCache)
      const entry = withoutEmptyFields({ ...source, platform, gitRepoURL, references: found.best })
      return { ...found, label, artifacts: { images: [entry] } }
    }
    case 'git': {
      const { discoverCommits } = await import('./git/discover-commits.ts')
      const found = await discoverCommits(sources, subscription, subscriptionCache, pushed)
      return { ...found, label, artifacts: { git: [withoutEmptyFields({ ...source, commits: found.best })] } }
    }
    case 'chart': {
      const { name, semverConstraint } = subscription
      const { discoverCharts } = await import('./charts/discover-charts.ts')
      const found = await discoverCharts(sources, subscription, subscriptionCache)
      const entry = withoutEmptyFields({ ...source, name, semverConstraint, versions: found.best })
      return { ...found, label, artifacts: { charts: [entry] } }
    }
  }
}

async function discoverSubscriptions(
  sources: ArtifactSources,
  { subscriptions }: Warehouse,
  options: DiscoveryOptions,
): Promise<LabelledResult[]> {
  const maxBytes = MAX_CACHE_BYTES / subscriptions.length
  return mapInParallel(subscriptions, SUBSCRIPTIONS_AT_ONCE, async (subscription) => {
    try {
      return await discoverSubscription(sources, subscription, options, maxBytes)
    } catch (cause) {
      if (!(cause instanceof ConfigError)) throw new Error(`${labelOf(subscription)}: ${messageOf(cause)}`, { cause })
      throw cause.position
        ? cause
        : new ConfigError(cause.message, { position: subscription.locate(['repoURL']), cause })
    }
  })
}

/** Finds each subscription's best artifacts, and the Freight that they make. Throws if any subscription fails. */
export async function discover(runtime: Runtime, warehouse: Warehouse, options: DiscoveryOptions): Promise<Discovery> {
  const { credentials, project = warehouse.resource.namespace } = options
  const sources = options.sources ?? new ArtifactSources(runtime, credentials)
  const discoveredAt = runtime.clock.now().toISOString()
  const results = await discoverSubscriptions(sources, warehouse, options).finally(
    () => options.sources ?? sources.close(),
  )

  const artifacts = {
    discoveredAt,
    git: results.flatMap((result) => result.artifacts.git ?? []),
    images: results.flatMap((result) => result.artifacts.images ?? []),
    charts: results.flatMap((result) => result.artifacts.charts ?? []),
  }
  const empty = results.filter(({ best }) => best.length === 0)
  const healthy = empty.length === 0
  const reason = healthy
    ? await reasonNotToCreateFreight(runtime, warehouse, artifacts)
    : empty.map(({ label, filterSummary: account }) => `Nothing matches in ${label}. ${account}`).join('\n')
  return {
    artifacts,
    freight: reason === undefined ? freightFromBestCandidates(warehouse.name, artifacts, project) : undefined,
    reason,
    healthy,
    cache: Object.fromEntries(results.flatMap(({ label, cacheEntry }) => (cacheEntry ? [[label, cacheEntry]] : []))),
  }
}

async function reasonNotToCreateFreight(
  runtime: Runtime,
  warehouse: Warehouse,
  artifacts: DiscoveredArtifacts,
): Promise<string | undefined> {
  if (warehouse.freightCreationPolicy === 'Manual') return 'Its freightCreationPolicy is Manual.'
  if (warehouse.criteria === undefined) return undefined
  const { meetsCriteria } = await import('./freight-creation-criteria.ts')
  const isMet = await meetsCriteria(runtime, warehouse.criteria, warehouse.resource.locate, artifacts)
  return isMet ? undefined : 'The best artifacts do not meet its freightCreationCriteria.'
}
