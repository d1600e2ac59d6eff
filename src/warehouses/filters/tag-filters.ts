import { compileRegex, type Regex } from '../../expression/regex.ts'
import type { GitSubscription, ImageSubscription, Subscription } from '../../resources/kinds/warehouse.ts'
import type { Log } from '../../runtime/runtime.ts'
import { compareBytewise } from '../../values/json.ts'
import { parseConstraint } from '../../versions/constraint.ts'
import { compareVersions, parseVersion } from '../../versions/version.ts'
import { withFieldPosition } from './field-position.ts'
import type { FilterCounts } from './filter-counts.ts'
import { comparableTagVersions, type NamedVersion, warnIfTagMayBeCommitHash } from './tag-versions.ts'

/** Gives the names that pass, and counts the others in `filterCounts`. */
type TagFilter = (names: readonly string[], filterCounts: FilterCounts) => string[]

export const compareDescending = (left: string, right: string): number => compareBytewise(right, left)

/** Compiles `allowTagsRegexes` and `ignoreTagsRegexes`, along with the older `allowTags` and `ignoreTags`. */
export async function compileTagFilter(subscription: ImageSubscription | GitSubscription): Promise<TagFilter> {
  const { locate, allowTags } = subscription
  const compileAll = (field: 'allowTagsRegexes' | 'ignoreTagsRegexes'): Promise<Regex[]> =>
    Promise.all(
      subscription[field].map((source, at) => withFieldPosition(locate, [field, at], () => compileRegex(source))),
    )
  const ignored = await compileAll('ignoreTagsRegexes')
  const allowed = await compileAll('allowTagsRegexes')
  const allowRule = [allowed.length > 0 && 'allowTagsRegexes', allowTags && 'allowTags'].filter(Boolean).join(' and ')
  if (allowTags) allowed.push(await withFieldPosition(locate, ['allowTags'], () => compileRegex(allowTags)))
  const ignoredNames = new Set(subscription.ignoreTags)

  return (names, filterCounts) => {
    let tags = filterCounts.applyFilter(names, 'ignoreTags', (tag) => !ignoredNames.has(tag))
    tags = filterCounts.applyFilter(tags, 'ignoreTagsRegexes', (tag) => !ignored.some((pattern) => pattern.test(tag)))
    return allowRule
      ? filterCounts.applyFilter(tags, allowRule, (tag) => allowed.some((pattern) => pattern.test(tag)))
      : tags
  }
}

function chartVersionsIn(names: readonly string[], strict: boolean, filterCounts: FilterCounts): NamedVersion[] {
  const versions = names.flatMap((name) => {
    const version = parseVersion(name, { strict })
    return version ? { name, prefix: '', version } : []
  })
  filterCounts.countRemoved('the need for a semantic version', names.length - versions.length)
  return versions
}

/**
 * Compiles a filter that keeps the names which are versions within the constraint, and puts the greatest first. With a
 * `log`, it warns where the result may not be what was meant.
 */
export async function compileSemverFilter(subscription: Subscription, strict: boolean, log?: Log): Promise<TagFilter> {
  const usesConstraintField = subscription.type === 'image' && subscription.constraint !== subscription.semverConstraint
  const field = usesConstraintField ? 'constraint' : 'semverConstraint'
  const range = (usesConstraintField ? subscription.constraint : subscription.semverConstraint)?.trim()
  const fourNumbers = subscription.type !== 'chart'
  const constraint = range
    ? await withFieldPosition(subscription.locate, [field], () => parseConstraint(range, { fourNumbers }))
    : undefined

  return (names, filterCounts) => {
    const versions =
      subscription.type === 'chart'
        ? chartVersionsIn(names, strict, filterCounts)
        : comparableTagVersions(subscription, names, { strict, filterCounts, log })
    const ranked = filterCounts
      .applyFilter(versions, `${field} "${range}"`, ({ version }) => constraint?.allows(version) ?? true)
      .sort((left, right) => compareVersions(right.version, left.version) || compareDescending(left.name, right.name))
    if (log) warnIfTagMayBeCommitHash(log, subscription.repoURL, ranked, names)
    return ranked.map(({ name }) => name)
  }
}
