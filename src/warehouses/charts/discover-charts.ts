import { fetchChartIndex, versionsInIndex } from '../../clients/charts/chart-index.ts'
import type { ChartSubscription } from '../../resources/kinds/warehouse.ts'
import type { Json } from '../../values/json.ts'
import type { ArtifactSources } from '../artifact-sources.ts'
import type { SubscriptionResult } from '../discovered-artifacts.ts'
import { FilterCounts } from '../filters/filter-counts.ts'
import { compileSemverFilter } from '../filters/tag-filters.ts'
import { CachedTagResolver } from '../images/cached-tag-resolver.ts'
import { resolveTags } from '../images/resolve-tags.ts'

async function registryVersions(sources: ArtifactSources, subscription: ChartSubscription): Promise<string[]> {
  const versions = new Set((await sources.registryTags(subscription)).map((tag) => tag.replaceAll('_', '+')))
  // If a chart is pushed as both 1.0.0 and v1.0.0, Kargo sees only the tag without the v. The other one is dropped so
  // that the Freight gets the same ID as in Kargo.
  return [...versions].filter((version) => !(version.startsWith('v') && versions.has(version.slice(1))))
}

async function indexVersions(
  sources: ArtifactSources,
  subscription: ChartSubscription,
  chart: string,
): Promise<string[]> {
  const index = await sources.memoize(subscription, 'index', () =>
    fetchChartIndex(sources.runtime, sources.credentials, subscription.repoURL, subscription.insecureSkipTLSVerify),
  )
  return [...new Set(await versionsInIndex(index, chart))]
}

export async function discoverCharts(
  sources: ArtifactSources,
  subscription: ChartSubscription,
  cache: { entry: Json | undefined; maxBytes: number },
): Promise<SubscriptionResult<string>> {
  const { name, repoURL, discoveryLimit } = subscription
  const rankVersions = await compileSemverFilter(subscription, name === undefined)
  const versions = await (name ? indexVersions(sources, subscription, name) : registryVersions(sources, subscription))
  const filterCounts = new FilterCounts(versions.length, name ? 'version' : 'tag')
  const ranked = rankVersions(versions, filterCounts)
  if (name) return { best: ranked.slice(0, discoveryLimit), filterSummary: filterCounts.summary }

  // A list of tags does not tell a chart from an image that shares its repository.
  const resolver = new CachedTagResolver(sources, subscription, cache.entry)
  const tags = ranked.map((version) => version.replaceAll('+', '_'))
  // Each manifest counts as a pull, and Freight is made of the best version alone. So if that is a chart, it is enough.
  const [best] = tags
  // `resolveTags` meets the same error again, and deals with it.
  const details = best === undefined ? undefined : await resolver.resolve(best).catch(() => undefined)
  if (best !== undefined && details?.kind === 'chart') {
    const cacheEntry = resolver.toCacheEntry([[best, details]], cache.maxBytes)
    return { best: ranked.slice(0, discoveryLimit), filterSummary: filterCounts.summary, cacheEntry }
  }
  const { log } = sources.runtime
  const search = { repoURL, wantedKind: 'chart', wantedCount: discoveryLimit, filterCounts, log } as const
  const { resolved, usable } = await resolveTags(resolver, tags, search)
  return {
    best: usable.slice(0, discoveryLimit).map(([tag]) => tag.replaceAll('_', '+')),
    filterSummary: filterCounts.summary,
    cacheEntry: resolver.toCacheEntry(resolved, cache.maxBytes),
  }
}
