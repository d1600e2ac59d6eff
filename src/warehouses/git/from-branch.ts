import { wasPushedByPromotion } from '../../freight/pushed-commits.ts'
import { STATE_BRANCH } from '../../ledger/paths.ts'
import type { GitSubscription } from '../../resources/warehouse.ts'
import { ConfigError } from '../../values/errors.ts'
import { suggestOrList } from '../../values/suggestion.ts'
import type { DiscoveredCommit, Findings } from '../artifacts.ts'
import { Funnel } from '../funnel.ts'
import type { Sources } from '../sources.ts'
import { type Filters, firstByPath, recordOf, type Selection } from './candidates.ts'
import { type CommitObject, ObjectStore } from './objects.ts'
import { listRefs } from './refs.ts'

const FIRST_FILTERED_DEPTH = 256
const MAX_DEPTH = 200_000

async function findTip(sources: Sources, subscription: GitSubscription): Promise<string | undefined> {
  const { branch } = subscription
  if (branch?.replace(/^refs\/heads\//, '') === STATE_BRANCH) {
    const message = `The branch ${STATE_BRANCH} is the ledger, and cannot be a source of Freight.`
    throw new ConfigError(message, { position: subscription.locate(['branch']) })
  }
  const refs = await listRefs(sources, subscription, branch ? 'branches' : 'HEAD')
  if (!branch) return refs[0]?.target
  const names = refs.map(({ name }) => name)
  const tip = refs[names.indexOf(branch.replace(/^refs\/heads\//, ''))]
  if (tip) return tip.target
  throw new Error(`The repository has no branch "${branch}".${suggestOrList(branch, names)}`)
}

/** The newest commits are fetched first, and the whole history only if they are not enough. */
export async function walkBranch(
  sources: Sources,
  subscription: GitSubscription,
  { expression, paths, pushed }: Filters,
  tip: string,
): Promise<Findings<DiscoveredCommit>> {
  const { branch, discoveryLimit } = subscription
  const since = subscription.since ? new Date(subscription.since) : undefined
  const firstDepth = expression || paths || pushed.length > 0 ? FIRST_FILTERED_DEPTH : discoveryLimit + 1
  const store = await sources.once(subscription, `store ${tip} ${firstDepth}`, () =>
    ObjectStore.fetch(sources, subscription, [tip], firstDepth),
  )
  const history = (depth: number): Promise<CommitObject[]> =>
    sources.once(subscription, `history ${tip} ${depth}`, async () => {
      if (depth > firstDepth) await store.deepen([tip], depth)
      return store.firstParents(tip, depth)
    })

  for (let depth = firstDepth; ; depth = MAX_DEPTH) {
    const commits = await history(depth)
    const reachesRoot = commits.length < depth
    // Without its parent, the last commit that was fetched would seem to add every file.
    const known = commits.slice(0, depth - 1).map((commit, index) => ({ commit, base: commits[index + 1]?.tree }))
    const funnel = new Funnel(known.length, 'commit')
    const tooOld = since ? known.findIndex(({ commit }) => commit.committedAt < since) : -1
    const recent = funnel.keep(known, 'since', (_, index) => tooOld < 0 || index < tooOld)
    const byOthers = funnel.keep(
      recent,
      'being pushed by a promotion',
      ({ commit }) => !wasPushedByPromotion(pushed, commit),
    )
    const met = funnel.keep(byOthers, 'expressionFilter', ({ commit }) => {
      const { id, author, committer, subject, committedAt: commitDate } = commit
      return expression?.({ id, author, committer, subject, commitDate }) ?? true
    })
    const best = await firstByPath(met, discoveryLimit, { store, paths, funnel })
    if (best.length === discoveryLimit || reachesRoot || tooOld >= 0 || depth === MAX_DEPTH) {
      const names = branch ? { branch } : {}
      return { best: best.map(({ commit }) => recordOf(commit, names, commit.committedAt)), account: funnel.account }
    }
  }
}

export async function selectFromBranch(
  sources: Sources,
  subscription: GitSubscription,
  filters: Filters,
): Promise<Selection> {
  const tip = await findTip(sources, subscription)
  if (tip) return { basis: [tip], select: () => walkBranch(sources, subscription, filters, tip) }
  const account = 'It has no default branch, or no commit yet.'
  return { basis: [], select: () => Promise.resolve({ best: [], account }) }
}
