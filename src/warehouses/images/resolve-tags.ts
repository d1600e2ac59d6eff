// Reads what a registry's tags point to, best first, until there are enough images or charts among them.
import { describeArtifactKind, isWrongKind, type OciArtifactKind } from '../../clients/registry/artifact-kind.ts'
import { RegistryNotFoundError } from '../../clients/registry/errors.ts'
import { UnsupportedManifest } from '../../clients/registry/manifests.ts'
import { mapInParallel } from '../../runtime/parallel.ts'
import type { Log } from '../../runtime/runtime.ts'
import type { FilterCounts } from '../filters/filter-counts.ts'
import type { CachedTagResolver } from './cached-tag-resolver.ts'
import type { ImageDetails } from './image-reader.ts'

const TAGS_AT_ONCE = 8
const MAX_WARNINGS = 5
// A repository is taken to hold artifacts of another type once this many are seen, and no image or chart among them.
const OTHER_ARTIFACTS_TO_SEE = 20

export type TagWithDetails = [tag: string, details: ImageDetails]

interface TagSearch {
  repoURL: string
  wantedKind: 'image' | 'chart'
  wantedCount: number
  filterCounts: FilterCounts
  log: Log
}

const kindOf = ([, { kind = 'image' }]: TagWithDetails): OciArtifactKind => kind

/**
 * Kargo's users subscribe to bundles of manifests as they do to images. So artifacts of an unknown type count, unless
 * they share their repository with the wanted kind.
 */
function usableAmong(resolved: readonly TagWithDetails[], wantedKind: 'image' | 'chart'): TagWithDetails[] {
  const wanted = resolved.filter((item) => kindOf(item) === wantedKind)
  return wanted.length > 0 ? wanted : resolved.filter((item) => kindOf(item) === 'other')
}

function countStillWanted(resolved: readonly TagWithDetails[], { wantedKind, wantedCount }: TagSearch): number {
  const usable = usableAmong(resolved, wantedKind)
  const holdsOtherArtifacts = usable.some((item) => kindOf(item) === 'other')
  const stillWanted = wantedCount - usable.filter(([, { lacksPlatform }]) => !lacksPlatform).length
  return holdsOtherArtifacts ? Math.max(stillWanted, OTHER_ARTIFACTS_TO_SEE - usable.length) : stillWanted
}

/** `resolved` is all that was read, and `usable` those of the right kind. Both keep the order of `tags`. */
export async function resolveTags(
  resolver: CachedTagResolver,
  tags: readonly string[],
  search: TagSearch,
): Promise<{ resolved: TagWithDetails[]; usable: TagWithDetails[] }> {
  const { repoURL, wantedKind, filterCounts, log } = search
  let skipped = 0
  async function resolveTag(tag: string): Promise<TagWithDetails[]> {
    try {
      return [[tag, await resolver.resolve(tag)]]
    } catch (error) {
      if (!(error instanceof RegistryNotFoundError || error instanceof UnsupportedManifest)) throw error
      filterCounts.countRemoved(
        error instanceof RegistryNotFoundError ? 'a missing manifest' : 'an unsupported manifest',
      )
      if (++skipped <= MAX_WARNINGS) log.warn(`The tag ${tag} is skipped. ${error.message}`)
      return []
    }
  }

  let resolved: TagWithDetails[] = []
  for (let next = 0, stillWanted = search.wantedCount; next < tags.length && stillWanted > 0;) {
    // A batch has only as many tags as are still wanted. Each tag that turns out to be unusable allows a larger batch,
    // up to TAGS_AT_ONCE, since more of them are then likely.
    const unusable = next - (search.wantedCount - stillWanted)
    const batch = tags.slice(next, next + Math.max(stillWanted, Math.min(unusable, TAGS_AT_ONCE)))
    next += batch.length
    resolved = resolved.concat((await mapInParallel(batch, TAGS_AT_ONCE, resolveTag)).flat())
    stillWanted = countStillWanted(resolved, search)
  }
  if (skipped > MAX_WARNINGS) log.warn(`${skipped} tags of ${repoURL} are skipped in all.`)

  const usable = usableAmong(resolved, wantedKind)
  const wanted = describeArtifactKind(wantedKind)
  filterCounts.countRemoved(`the need for ${wanted}`, resolved.length - usable.length)
  const unknown = resolved.find((item) => !isWrongKind(kindOf(item), wantedKind) && !usable.includes(item))
  if (unknown) log.warn(`Tags of ${repoURL} such as ${unknown[0]} are skipped, as their type is not that of ${wanted}.`)
  return { resolved, usable }
}
