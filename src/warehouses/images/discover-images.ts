import { describeArtifactKind, isAttachmentTag } from '../../clients/registry/artifact-kind.ts'
import { isDigest, isTag } from '../../clients/registry/reference.ts'
import type { ImageSubscription } from '../../resources/kinds/warehouse.ts'
import type { Log } from '../../runtime/runtime.ts'
import { ConfigError } from '../../values/errors.ts'
import type { Json } from '../../values/json.ts'
import type { ArtifactSources } from '../artifact-sources.ts'
import type { DiscoveredImage, SubscriptionResult } from '../discovered-artifacts.ts'
import { FilterCounts } from '../filters/filter-counts.ts'
import { compareDescending, compileSemverFilter, compileTagFilter } from '../filters/tag-filters.ts'
import { CachedTagResolver } from './cached-tag-resolver.ts'
import { resolveTags, type TagWithDetails } from './resolve-tags.ts'

// Reproducible builds are dated 1970, and those of Cloud Native Buildpacks 1980.
const EARLIEST_REAL_BUILD_TIME = '1981'

/** The tags that pass the filters, best first. For NewestBuild the caller must still sort them by build time. */
async function eligibleTags(
  sources: ArtifactSources,
  subscription: ImageSubscription,
): Promise<[string[], FilterCounts]> {
  const { imageSelectionStrategy: strategy, constraint = '', locate } = subscription
  if (strategy === 'Digest') {
    if (isTag(constraint) || isDigest(constraint)) return [[constraint], new FilterCounts(1, 'tag')]
    const message = `The Digest strategy follows a tag, such as latest, and "${constraint}" is not one.`
    throw new ConfigError(message, { position: locate(['constraint']) })
  }
  const { log } = sources.runtime
  const filter = await compileTagFilter(subscription)
  const rank =
    strategy === 'SemVer' ? await compileSemverFilter(subscription, subscription.strictSemvers, log) : undefined
  const listed = await sources.registryTags(subscription)
  const filterCounts = new FilterCounts(listed.length, 'tag')
  const unattached = filterCounts.applyFilter(listed, 'the need for an image', (tag) => !isAttachmentTag(tag))
  const allowed = filter(unattached, filterCounts)
  return [rank ? rank(allowed, filterCounts) : allowed.sort(compareDescending), filterCounts]
}

function sortByBuildTime(found: TagWithDetails[], log: Log, repoURL: string): void {
  const timeOf = ([, { createdAt = '' }]: TagWithDetails): string => createdAt
  // The sort is stable, so equal times stay in descending order of tag.
  found.sort((left, right) => compareDescending(timeOf(left), timeOf(right)))
  const withPlatform = found.filter(([, { lacksPlatform }]) => !lacksPlatform).map(timeOf)
  const undated = withPlatform.filter((time) => time < EARLIEST_REAL_BUILD_TIME)
  if (undated.length === 0 || (undated.length < withPlatform.length && !undated.some(Boolean))) return
  log.warn(
    `${undated.length} of ${withPlatform.length} images of ${repoURL} have no real build time (reproducible builds are dated ` +
      '1970), so they rank last, by tag. Set the annotation org.opencontainers.image.created, or use another strategy.',
  )
}

function toDiscoveredImage([tag, { digest, annotations, createdAt }]: TagWithDetails): DiscoveredImage {
  return {
    ...(!isDigest(tag) && { tag }),
    digest,
    ...(annotations && { annotations }),
    ...(createdAt && { createdAt }),
  }
}

export async function discoverImages(
  sources: ArtifactSources,
  subscription: ImageSubscription,
  cache: { entry: Json | undefined; maxBytes: number },
): Promise<SubscriptionResult<DiscoveredImage>> {
  const { log } = sources.runtime
  const { imageSelectionStrategy: strategy, repoURL, platform, discoveryLimit } = subscription
  const [tags, filterCounts] = await eligibleTags(sources, subscription)
  const resolver = new CachedTagResolver(sources, subscription, cache.entry)

  const wantedCount = strategy === 'NewestBuild' ? tags.length : discoveryLimit
  const search = { repoURL, wantedKind: 'image', wantedCount, filterCounts, log } as const
  const { resolved, usable } = await resolveTags(resolver, tags, search)
  if (strategy === 'NewestBuild') sortByBuildTime(usable, log, repoURL)

  const best = filterCounts.applyFilter(usable, `platform ${platform}`, ([, { lacksPlatform }]) => !lacksPlatform)
  const [[, followed] = []] = resolved
  const lacksImage = `It has no image ${tags.join()}${followed?.kind ? `: that is ${describeArtifactKind(followed.kind)}` : ''}.`
  return {
    best: best.slice(0, discoveryLimit).map(toDiscoveredImage),
    filterSummary: strategy === 'Digest' && usable.length === 0 ? lacksImage : filterCounts.summary,
    cacheEntry: resolver.toCacheEntry([...new Set([...usable, ...resolved])], cache.maxBytes),
  }
}
