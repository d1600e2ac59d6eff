import { createHash } from 'node:crypto'
import * as v from 'valibot'
import type { GitSubscription } from '../../resources/warehouse.ts'
import type { Json } from '../../values/json.ts'
import type { DiscoveredCommit, Findings } from '../artifacts.ts'
import { compileCondition } from '../condition.ts'
import type { Sources } from '../sources.ts'
import { selectFromBranch } from './from-branch.ts'
import { selectFromRefs } from './from-refs.ts'
import { compilePathFilter } from './path-filter.ts'

const memorySchema = v.object({
  fingerprint: v.string(),
  commits: v.array(
    v.object({
      id: v.string(),
      branch: v.exactOptional(v.string()),
      tag: v.exactOptional(v.string()),
      subject: v.string(),
      author: v.string(),
      committer: v.string(),
      creatorDate: v.string(),
    }),
  ),
})

/** While the settings and the remote's refs stay the same, the last result stands and nothing is fetched. */
export async function discoverCommits(
  sources: Sources,
  subscription: GitSubscription,
  cache: { memory: Json | undefined; maxBytes: number },
  pushed: readonly string[] = [],
): Promise<Findings<DiscoveredCommit>> {
  const { commitSelectionStrategy: strategy, expressionFilter = '', locate } = subscription
  const filters = {
    pushed,
    paths: await compilePathFilter(subscription),
    expression: expressionFilter.trim()
      ? await compileCondition(sources.runtime, expressionFilter, locate, ['expressionFilter'])
      : undefined,
  }
  const prepare = strategy === 'NewestFromBranch' ? selectFromBranch : selectFromRefs
  const selection = await prepare(sources, subscription, filters)

  const fingerprint = createHash('sha256')
    .update(JSON.stringify([{ ...subscription, repoURL: undefined }, selection.basis, ...pushed]))
    .digest('hex')
  const known = v.safeParse(memorySchema, cache.memory)
  if (known.success && known.output.fingerprint === fingerprint) {
    return { best: known.output.commits, account: 'Nothing has changed.', memory: known.output }
  }
  const findings = await selection.select()
  const memory = { fingerprint, commits: findings.best }
  const readsClock = /\bnow\b/.test(expressionFilter)
  const isWorthKeeping = findings.best.length > 0 && !readsClock && JSON.stringify(memory).length <= cache.maxBytes
  return isWorthKeeping ? { ...findings, memory } : findings
}
