// Selects commits by tag or branch for the SemVer, Lexical and NewestTag strategies.
import { compileRegex } from '../../expression/regex.ts'
import { wasPushedByPromotion } from '../../freight/pushed-commits.ts'
import type { GitSubscription } from '../../resources/kinds/warehouse.ts'
import { compareBytewise } from '../../values/json.ts'
import type { ArtifactSources } from '../artifact-sources.ts'
import type { DiscoveredCommit } from '../discovered-artifacts.ts'
import { withFieldPosition } from '../filters/field-position.ts'
import { FilterCounts } from '../filters/filter-counts.ts'
import { compareDescending, compileSemverFilter, compileTagFilter } from '../filters/tag-filters.ts'
import {
  type CommitFilters,
  type PreparedCommitSelection,
  takeMatchingPaths,
  toDiscoveredCommit,
} from './candidates.ts'
import { type FetchedCommit, ObjectStore } from './object-store.ts'
import { listRefs, type RemoteRef } from './refs.ts'
import { walkBranch } from './select-from-branch.ts'

// A few more tags than needed are fetched, because a tag may turn out to point at a tree or a file, not a commit.
const SPARE_TAGS = 10

interface ResolvedRef {
  ref: RemoteRef
  commit: FetchedCommit
  creatorDate: Date
  tagger: string
  annotation: string
}

/** The refs whose names pass the filters, best first. For NewestTag the caller must still sort them by date. */
async function eligibleRefs(
  sources: ArtifactSources,
  subscription: GitSubscription,
): Promise<[RemoteRef[], FilterCounts]> {
  const { commitSelectionStrategy: strategy, allowBranches, locate } = subscription
  const { log } = sources.runtime
  const filter = await compileTagFilter(subscription)
  const rank =
    strategy === 'SemVer' ? await compileSemverFilter(subscription, subscription.strictSemvers, log) : undefined
  const pattern =
    allowBranches && (await withFieldPosition(locate, ['allowBranches'], () => compileRegex(allowBranches)))
  const wantsTags = !pattern || subscription.allowTags !== undefined || subscription.allowTagsRegexes.length > 0
  const tags = wantsTags ? await listRefs(sources, subscription, 'tags') : []
  const branches = pattern ? await listRefs(sources, subscription, 'branches') : []

  const filterCounts = new FilterCounts(tags.length + branches.length, pattern ? 'ref' : 'tag')
  const byName = new Map(tags.map((tag) => [tag.name, tag]))
  const allowed = filter([...byName.keys()], filterCounts)
  const names = rank ? rank(allowed, filterCounts) : allowed
  const refs = names.flatMap((name) => byName.get(name) ?? [])
  if (rank) return [refs, filterCounts]
  const allowedBranches = pattern
    ? filterCounts.applyFilter(branches, 'allowBranches', ({ name }) => pattern.test(name))
    : []
  return [[...refs, ...allowedBranches].sort((left, right) => compareDescending(left.name, right.name)), filterCounts]
}

async function resolveRefs(
  store: ObjectStore,
  refs: readonly RemoteRef[],
  filterCounts: FilterCounts,
): Promise<ResolvedRef[]> {
  const commits = await store.commits(refs.map(({ target }) => target))
  const tags = await store.tags(refs.filter(({ object, target }) => object !== target).map(({ object }) => object))
  const resolved = refs.flatMap((ref) => {
    const commit = commits.get(ref.target)
    const { tagger = '', annotation = '', taggedAt } = tags.get(ref.object) ?? {}
    return commit ? { ref, commit, tagger, annotation, creatorDate: taggedAt ?? commit.committedAt } : []
  })
  filterCounts.countRemoved('the need for a commit', refs.length - resolved.length)
  return resolved
}

const newestFirst = (left: ResolvedRef, right: ResolvedRef): number =>
  right.creatorDate.getTime() - left.creatorDate.getTime() || compareBytewise(left.ref.name, right.ref.name)

/** Gives each ref the tree that it is compared with: that of the next lower-ranked ref with a different commit. */
function withBaseTrees(ranked: readonly ResolvedRef[]): (ResolvedRef & { base: string | undefined })[] {
  let base: string | undefined
  const oldestFirst = ranked.toReversed().map((item, index, all) => {
    const previous = all[index - 1]?.commit
    if (previous?.id !== item.commit.id) base = previous?.tree
    return { ...item, base }
  })
  return oldestFirst.reverse()
}

export async function prepareRefSelection(
  sources: ArtifactSources,
  subscription: GitSubscription,
  { expression, paths, pushed }: CommitFilters,
): Promise<PreparedCommitSelection> {
  const { commitSelectionStrategy: strategy, discoveryLimit } = subscription
  const [listed, filterCounts] = await eligibleRefs(sources, subscription)
  const eligible = filterCounts.applyFilter(
    listed,
    'being pushed by a promotion',
    ({ kind, name, target }) => kind === 'branch' || !wasPushedByPromotion(pushed, { id: target, tag: name }),
  )
  const needsAll = strategy === 'NewestTag' || expression || paths
  const refs = needsAll ? eligible : eligible.slice(0, discoveryLimit + SPARE_TAGS)

  async function selectCommits(): Promise<DiscoveredCommit[]> {
    const ids = refs.map(({ object }) => object)
    const store = await sources.memoize(subscription, `objects ${ids.join()}`, () =>
      ObjectStore.fetch(sources, subscription, ids, 1),
    )
    const matching = filterCounts.applyFilter(
      await resolveRefs(store, refs, filterCounts),
      'expressionFilter',
      ({ ref, commit, ...tagDetails }) => {
        const { id, author, committer, subject } = commit
        return expression?.({ tag: ref.name, id, author, committer, subject, ...tagDetails }) ?? true
      },
    )
    if (strategy === 'NewestTag') matching.sort(newestFirst)
    const best = await takeMatchingPaths(withBaseTrees(matching), discoveryLimit, {
      store,
      paths,
      filterCounts,
    })
    const [first, ...others] = best.map(({ ref, commit, creatorDate }) =>
      toDiscoveredCommit(commit, { [ref.kind]: ref.name }, creatorDate),
    )
    if (!first?.branch || !wasPushedByPromotion(pushed, first)) return first ? [first, ...others] : []
    // A promotion pushed this branch's tip. The branch still ranks first, so its newest commit that no promotion pushed
    // is taken instead.
    const onBranch = { ...subscription, branch: first.branch, discoveryLimit: 1 }
    const before = await walkBranch(sources, onBranch, { pushed, expression: undefined, paths: undefined }, first.id)
    return [...before.best, ...others]
  }

  return {
    remoteState: refs.map(({ kind, name, object }) => `${kind} ${name} ${object}`),
    select: async () => ({ best: refs.length > 0 ? await selectCommits() : [], filterSummary: filterCounts.summary }),
  }
}
