import * as v from 'valibot'
import type { Access } from '../access.ts'
import { type ForgeError, isRefusal } from '../call.ts'
import { CHECKING, CONFLICT, DRAFT, endOf, type Forge, type MergeAttempt, type PullRequest } from '../forge.ts'
import { collect } from '../paging.ts'
import { maybeFlag, maybeNumber, maybeObject, maybeText, maybeTime } from '../reply-fields.ts'
import { connectGitHub, dataOf, pageIn } from './client.ts'

const MERGE_METHODS = ['merge', 'squash', 'rebase'] as const

const Side = maybeObject({ ref: maybeText, sha: maybeText, repo: maybeObject({ id: maybeNumber }) })
const Pull = v.object({
  number: v.number(),
  html_url: maybeText,
  state: maybeText,
  head: Side,
  base: Side,
  created_at: maybeTime,
  merged: maybeFlag,
  merged_at: maybeText,
  merge_commit_sha: maybeText,
  draft: maybeFlag,
  mergeable: maybeFlag,
  mergeable_state: maybeText,
})
type Pull = v.InferOutput<typeof Pull>

/** A token may be allowed to bypass the rules behind these states, and only trying tells. */
const isHeldByRules = ({ mergeable_state: state }: Pull): boolean => state === 'blocked' || state === 'behind'

function obstacleOf(pull: Pull): MergeAttempt | undefined {
  const state = pull.mergeable_state ?? ''
  if (state === 'dirty') return CONFLICT
  if (state === 'draft' || pull.draft) return DRAFT
  if (isHeldByRules(pull) || ['clean', 'unstable', 'has_hooks'].includes(state)) return undefined
  if (state === 'unknown' || pull.mergeable === null) return CHECKING
  return pull.mergeable === false ? CONFLICT : undefined
}

function judge({ status, detail: reason }: ForgeError, pull: Pull): MergeAttempt {
  if (/not allowed/i.test(reason)) return { outcome: 'refused', reason }
  if (status === 409 || /branch was modified|already in progress/i.test(reason)) return { outcome: 'unsettled', reason }
  if (isHeldByRules(pull)) return { outcome: 'blocked', reason }
  return { outcome: /not mergeable/i.test(reason) ? 'unsettled' : 'refused', reason }
}

export default async function github(access: Access): Promise<Forge> {
  const { rest, repo } = await connectGitHub(access)
  const read = async (id: number): Promise<Pull> => dataOf(await rest.pulls.get({ ...repo, pull_number: id }), Pull)

  function convert(pull: Pull): PullRequest {
    const merged = Boolean(pull.merged_at ?? pull.merged)
    return {
      id: pull.number,
      url: pull.html_url ?? `${access.address.web}/pull/${pull.number}`,
      state: merged ? 'merged' : pull.state === 'closed' ? 'closed' : 'open',
      source: pull.head.ref ?? '',
      target: pull.base.ref ?? '',
      fromFork: (pull.head.repo.id ?? pull.base.repo.id) !== (pull.base.repo.id ?? pull.head.repo.id),
      createdAt: pull.created_at,
      head: pull.head.sha,
      // Until it is merged, this is a test merge.
      mergeCommit: merged ? pull.merge_commit_sha : undefined,
    }
  }

  return {
    limits: { title: 256, body: 65_536 },
    mergeMethods: MERGE_METHODS,
    async list({ source, target }, scope) {
      const filter = { ...repo, head: `${repo.owner}:${source}`, base: target, per_page: 100 }
      const state = scope === 'open' ? 'open' : 'all'
      const pulls = await collect(async (at) => pageIn(await rest.pulls.list({ ...filter, state, ...at }), Pull), scope)
      return pulls.map(convert)
    },
    get: async (id) => convert(await read(id)),
    async create({ source, target, title, body }) {
      const fields = { head: source, base: target, title, body, maintainer_can_modify: false }
      return convert(dataOf(await rest.pulls.create({ ...repo, ...fields }), Pull))
    },
    async label(id, labels) {
      await rest.issues.addLabels({ ...repo, issue_number: id, labels })
    },
    async close(id) {
      await rest.pulls.update({ ...repo, pull_number: id, state: 'closed' })
    },
    async merge(id, method) {
      const pull = await read(id)
      if (convert(pull).state !== 'open') return endOf(convert(pull))
      const obstacle = obstacleOf(pull)
      if (obstacle) return obstacle
      try {
        const merge_method = MERGE_METHODS.find((known) => known === method)
        const reply = await rest.pulls.merge({ ...repo, pull_number: id, sha: pull.head.sha, merge_method })
        const { sha, merged } = dataOf(reply, v.object({ sha: maybeText, merged: maybeFlag }))
        return sha && merged !== false ? { outcome: 'merged', commit: sha } : { outcome: 'started' }
      } catch (error) {
        if (isRefusal(error, 405, 409)) return judge(error, pull)
        throw error
      }
    },
  }
}
