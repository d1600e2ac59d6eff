import { compileRegex } from '../../expression/regex.ts'
import { wasPushedByPromotion } from '../../freight/pushed-commits.ts'
import type { GitSubscription } from '../../resources/warehouse.ts'
import { compareBytewise } from '../../values/json.ts'
import type { DiscoveredCommit } from '../artifacts.ts'
import { Funnel } from '../funnel.ts'
import { atSetting } from '../setting.ts'
import type { Sources } from '../sources.ts'
import { compileTagFilter, compileVersionRule, descending, warnOfBareNumber } from '../tag-rules.ts'
import { type Filters, firstByPath, recordOf, type Selection } from './candidates.ts'
import { walkBranch } from './from-branch.ts'
import { type CommitObject, ObjectStore } from './objects.ts'
import { listRefs, type Ref } from './refs.ts'

// A tag may lead to a tree or a file, which shows only once it is fetched.
const SPARE_TAGS = 10

interface Described {
  ref: Ref
  commit: CommitObject
  creatorDate: Date
  tagger: string
  annotation: string
}

/** The refs whose names pass. They are in order, except for NewestTag. */
async function eligibleRefs(sources: Sources, subscription: GitSubscription): Promise<[Ref[], Funnel]> {
  const { commitSelectionStrategy: strategy, allowBranches, locate } = subscription
  const filter = await compileTagFilter(subscription)
  const rank = strategy === 'SemVer' ? await compileVersionRule(subscription, subscription.strictSemvers) : undefined
  const pattern = allowBranches && (await atSetting(locate, ['allowBranches'], () => compileRegex(allowBranches)))
  const wantsTags = !pattern || subscription.allowTags !== undefined || subscription.allowTagsRegexes.length > 0
  const tags = wantsTags ? await listRefs(sources, subscription, 'tags') : []
  const branches = pattern ? await listRefs(sources, subscription, 'branches') : []

  const funnel = new Funnel(tags.length + branches.length, pattern ? 'ref' : 'tag')
  const byName = new Map(tags.map((tag) => [tag.name, tag]))
  const allowed = filter([...byName.keys()], funnel)
  const names = rank ? rank(allowed, funnel) : allowed
  const refs = names.flatMap((name) => byName.get(name) ?? [])
  if (rank) {
    warnOfBareNumber(sources.runtime.log, subscription.repoURL, names)
    return [refs, funnel]
  }
  const allowedBranches = pattern ? funnel.keep(branches, 'allowBranches', ({ name }) => pattern.test(name)) : []
  return [[...refs, ...allowedBranches].sort((left, right) => descending(left.name, right.name)), funnel]
}

async function describe(store: ObjectStore, refs: readonly Ref[], funnel: Funnel): Promise<Described[]> {
  const commits = await store.commits(refs.map(({ target }) => target))
  const tags = await store.tags(refs.filter(({ object, target }) => object !== target).map(({ object }) => object))
  const described = refs.flatMap((ref) => {
    const commit = commits.get(ref.target)
    const { tagger = '', annotation = '', taggedAt } = tags.get(ref.object) ?? {}
    return commit ? { ref, commit, tagger, annotation, creatorDate: taggedAt ?? commit.committedAt } : []
  })
  funnel.drop('the need for a commit', refs.length - described.length)
  return described
}

const newestFirst = (left: Described, right: Described): number =>
  right.creatorDate.getTime() - left.creatorDate.getTime() || compareBytewise(left.ref.name, right.ref.name)

/** Each one's changes count from the next in order, passing over other names of the same commit. */
function withBases(ranked: readonly Described[]): (Described & { base: string | undefined })[] {
  let base: string | undefined
  const oldestFirst = ranked.toReversed().map((item, index, all) => {
    const previous = all[index - 1]?.commit
    if (previous?.id !== item.commit.id) base = previous?.tree
    return { ...item, base }
  })
  return oldestFirst.reverse()
}

export async function selectFromRefs(
  sources: Sources,
  subscription: GitSubscription,
  { expression, paths, pushed }: Filters,
): Promise<Selection> {
  const { commitSelectionStrategy: strategy, discoveryLimit } = subscription
  const [listed, funnel] = await eligibleRefs(sources, subscription)
  const eligible = funnel.keep(
    listed,
    'being pushed by a promotion',
    ({ kind, name, target }) => kind === 'branch' || !wasPushedByPromotion(pushed, { id: target, tag: name }),
  )
  const needsAll = strategy === 'NewestTag' || expression || paths
  const refs = needsAll ? eligible : eligible.slice(0, discoveryLimit + SPARE_TAGS)

  async function choose(): Promise<DiscoveredCommit[]> {
    const ids = refs.map(({ object }) => object)
    const store = await sources.once(subscription, `objects ${ids.join()}`, () =>
      ObjectStore.fetch(sources, subscription, ids, 1),
    )
    const met = funnel.keep(await describe(store, refs, funnel), 'expressionFilter', ({ ref, commit, ...about }) => {
      const { id, author, committer, subject } = commit
      return expression?.({ tag: ref.name, id, author, committer, subject, ...about }) ?? true
    })
    if (strategy === 'NewestTag') met.sort(newestFirst)
    const best = await firstByPath(withBases(met), discoveryLimit, { store, paths, funnel })
    const [first, ...others] = best.map(({ ref, commit, creatorDate }) =>
      recordOf(commit, { [ref.kind]: ref.name }, creatorDate),
    )
    if (!first?.branch || !wasPushedByPromotion(pushed, first)) return first ? [first, ...others] : []
    // The branch is still the best one, so it is taken as it was before promotions pushed to it.
    const onBranch = { ...subscription, branch: first.branch, discoveryLimit: 1 }
    const before = await walkBranch(sources, onBranch, { pushed, expression: undefined, paths: undefined }, first.id)
    return [...before.best, ...others]
  }

  return {
    basis: refs.map(({ kind, name, object }) => `${kind} ${name} ${object}`),
    select: async () => ({ best: refs.length > 0 ? await choose() : [], account: funnel.account }),
  }
}
