// Decides which of a subscription's tags are versions that can be compared with one another.
import type { GitSubscription, ImageSubscription } from '../../resources/kinds/warehouse.ts'
import { withoutUserInfo } from '../../resources/repo-url.ts'
import type { Log } from '../../runtime/runtime.ts'
import { parseTagVersion, type TagVersion } from '../../versions/tag-version.ts'
import { parseVersion } from '../../versions/version.ts'
import type { FilterCounts } from './filter-counts.ts'

const MAX_NAMED_PREFIXES = 4

type TagSubscription = ImageSubscription | GitSubscription

export interface NamedVersion extends TagVersion {
  name: string
}

/** As in `build100`, but also in `main-arm64`. So such tags count only where no others are versions. */
const isNumberInWord = ({ prefix, version }: NamedVersion): boolean =>
  /[A-Za-z]$/.test(prefix) && !version.original.includes('.')

const isStrictVersion = ({ version }: NamedVersion): boolean =>
  parseVersion(version.original, { strict: true }) !== undefined

/** Versions after different prefixes cannot be compared. Those with no prefix win, as in Kargo, or else none count. */
function withOnePrefix(
  { repoURL, allowTags, locate }: TagSubscription,
  versions: NamedVersion[],
  filterCounts: FilterCounts,
  log: Log | undefined,
): NamedVersion[] {
  const prefixes = [...new Set(versions.map(({ prefix }) => prefix))].sort()
  if (prefixes.length <= 1) return versions
  const quoted = prefixes.filter(Boolean).map((prefix) => `"${prefix}"`)
  const named = quoted.slice(0, MAX_NAMED_PREFIXES).join(', ') + (quoted.length > MAX_NAMED_PREFIXES ? ', …' : '')
  if (!prefixes.includes('')) {
    filterCounts.countRemoved(`the need for one prefix (narrow the allow rule to one of ${named})`, versions.length)
    return []
  }
  log?.warn(
    `The allow rule for ${withoutUserInfo(repoURL)} picks versions with no prefix, so those after ${named} do not count.`,
    locate([allowTags ? 'allowTags' : 'allowTagsRegexes']),
  )
  return filterCounts.applyFilter(versions, 'the need for no prefix', ({ prefix }) => prefix === '')
}

/** A version may follow a prefix only where an allow rule has picked the tags. */
export function comparableTagVersions(
  subscription: TagSubscription,
  tags: readonly string[],
  { strict, filterCounts, log }: { strict: boolean; filterCounts: FilterCounts; log: Log | undefined },
): NamedVersion[] {
  const hasAllowRule = Boolean(subscription.allowTags) || subscription.allowTagsRegexes.length > 0
  const parsed = tags.flatMap((name) => {
    const found = parseTagVersion(name)
    return found && (hasAllowRule || found.prefix === '') ? { name, ...found } : []
  })
  const loose = parsed.every(isNumberInWord) ? parsed : parsed.filter((tag) => !isNumberInWord(tag))
  filterCounts.countRemoved('the need for a semantic version', tags.length - loose.length)
  const versions = strict ? filterCounts.applyFilter(loose, 'strictSemvers', isStrictVersion) : loose
  return withOnePrefix(subscription, versions, filterCounts, log)
}

/** With `strictSemvers: false`, a short commit hash that happens to be all digits outranks every release. */
export function warnIfTagMayBeCommitHash(
  log: Log,
  repoURL: string,
  [best, ...others]: readonly NamedVersion[],
  allowed: readonly string[],
): void {
  if (!best || !/^\d{7,}$/.test(best.version.original)) return
  const { name, prefix, version } = best
  const isHashAfterPrefix = (tag: string): boolean =>
    prefix !== '' && tag.startsWith(prefix) && /^(?=\d*[a-f])[\da-f]{7,}$/.test(tag.slice(prefix.length))
  if (!others.some((other) => other.version.original.includes('.')) && !allowed.some(isHashAfterPrefix)) return
  log.warn(
    `The tag ${name} of ${withoutUserInfo(repoURL)} is read as version ${version.original}.0.0, and outranks the others. ` +
      'If it is a commit hash, set strictSemvers: true or a constraint.',
  )
}
