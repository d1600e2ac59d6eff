import * as v from 'valibot'
import type { ForgeAccess } from '../../access.ts'
import { type ForgeError, isForgeErrorWithStatus } from '../../api/call.ts'
import { collectPages } from '../../api/paging.ts'
import {
  optionalReplyBoolean,
  optionalReplyDate,
  optionalReplyLabels,
  optionalReplyNumber,
  optionalReplyObject,
  optionalReplyString,
} from '../../api/reply-fields.ts'
import {
  BLOCKED_AS_DRAFT,
  type Forge,
  type MergeAttempt,
  mergeOutcomeOfClosed,
  type PullRequest,
  REFUSED_BY_CONFLICT,
  STILL_CHECKING,
  unansweredMerge,
} from '../../forge.ts'
import { connectGitHub, parseGitHubPage, parseGitHubReply } from './client.ts'
import { githubReviewersAndAssignees } from './reviewers-and-assignees.ts'

const MERGE_METHODS = ['merge', 'squash', 'rebase'] as const
type MergeMethod = (typeof MERGE_METHODS)[number]

const BranchReply = optionalReplyObject({
  ref: optionalReplyString,
  sha: optionalReplyString,
  repo: optionalReplyObject({ id: optionalReplyNumber }),
})
const PullRequestReply = v.object({
  number: v.number(),
  html_url: optionalReplyString,
  state: optionalReplyString,
  title: optionalReplyString,
  body: optionalReplyString,
  labels: optionalReplyLabels,
  head: BranchReply,
  base: BranchReply,
  created_at: optionalReplyDate,
  merged: optionalReplyBoolean,
  merged_at: optionalReplyString,
  merge_commit_sha: optionalReplyString,
  draft: optionalReplyBoolean,
  mergeable: optionalReplyBoolean,
  mergeable_state: optionalReplyString,
})
type PullRequestReply = v.InferOutput<typeof PullRequestReply>
const MergeReply = v.object({ sha: optionalReplyString, merged: optionalReplyBoolean })

/** The token may be allowed to bypass these rules. Only trying shows that, so the merge is still attempted. */
const isBlockedByBranchRules = ({ mergeable_state: state }: PullRequestReply): boolean =>
  state === 'blocked' || state === 'behind'

function mergeBlockerOf(pull: PullRequestReply): MergeAttempt | undefined {
  const state = pull.mergeable_state ?? ''
  if (state === 'dirty') return REFUSED_BY_CONFLICT
  if (state === 'draft' || pull.draft) return BLOCKED_AS_DRAFT
  if (isBlockedByBranchRules(pull) || ['clean', 'unstable', 'has_hooks'].includes(state)) return undefined
  if (state === 'unknown' || pull.mergeable === null) return STILL_CHECKING
  return pull.mergeable === false ? REFUSED_BY_CONFLICT : undefined
}

function classifyMergeError({ status, detail: reason }: ForgeError, pull: PullRequestReply): MergeAttempt {
  if (/already in progress/i.test(reason)) return { outcome: 'merging' }
  if (/not allowed/i.test(reason)) return { outcome: 'refused', reason }
  if (status === 409 || /branch was modified/i.test(reason)) return { outcome: 'unsettled', reason }
  if (isBlockedByBranchRules(pull)) return { outcome: 'blocked', reason }
  return { outcome: /not mergeable/i.test(reason) ? 'unsettled' : 'refused', reason }
}

const isMethodForbidden = (attempt: MergeAttempt): boolean =>
  attempt.outcome === 'refused' && /(merge commits|merges) are not allowed/i.test(attempt.reason)

export default async function github(access: ForgeAccess): Promise<Forge> {
  const { rest, repo } = await connectGitHub(access)
  const read = async (id: number): Promise<PullRequestReply> =>
    parseGitHubReply(await rest.pulls.get({ ...repo, pull_number: id }), PullRequestReply)

  function toPullRequest(pull: PullRequestReply): PullRequest {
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
      // Until the pull request is merged, `merge_commit_sha` is only a test merge.
      mergeCommit: merged ? pull.merge_commit_sha : undefined,
      title: pull.title,
      body: pull.body,
      draft: pull.draft ?? undefined,
      labels: pull.labels,
    }
  }

  async function requestMerge(pull: PullRequestReply, merge_method: MergeMethod | undefined): Promise<MergeAttempt> {
    try {
      const reply = await rest.pulls.merge({ ...repo, pull_number: pull.number, sha: pull.head.sha, merge_method })
      const { sha, merged } = parseGitHubReply(reply, MergeReply)
      return sha && merged !== false ? { outcome: 'merged', commit: sha } : { outcome: 'accepted' }
    } catch (error) {
      return isForgeErrorWithStatus(error, 405, 409) ? classifyMergeError(error, pull) : unansweredMerge(error)
    }
  }

  return {
    limits: { title: 256, body: 65_536 },
    mergeMethods: MERGE_METHODS,
    async list({ source, target }, scope) {
      const filter = { ...repo, head: `${repo.owner}:${source}`, base: target, per_page: 100 }
      const state = scope === 'open' ? 'open' : 'all'
      const pulls = await collectPages(
        async (at) => parseGitHubPage(await rest.pulls.list({ ...filter, state, ...at }), PullRequestReply),
        scope,
      )
      return pulls.map(toPullRequest)
    },
    get: async (id) => toPullRequest(await read(id)),
    async create({ source, target, title, body, draft }) {
      const fields = { head: source, base: target, title, body, maintainer_can_modify: false, ...(draft && { draft }) }
      return toPullRequest(parseGitHubReply(await rest.pulls.create({ ...repo, ...fields }), PullRequestReply))
    },
    async update(id, { title, body }) {
      await rest.pulls.update({ ...repo, pull_number: id, title, body })
    },
    ...githubReviewersAndAssignees({ rest, repo }),
    async label(id, labels) {
      await rest.issues.addLabels({ ...repo, issue_number: id, labels })
    },
    async close(id) {
      await rest.pulls.update({ ...repo, pull_number: id, state: 'closed' })
    },
    async merge(id, method, checkHead) {
      const pull = await read(id)
      if (toPullRequest(pull).state !== 'open') return mergeOutcomeOfClosed(toPullRequest(pull))
      const blocker = (await checkHead?.(toPullRequest(pull))) ?? mergeBlockerOf(pull)
      if (blocker) return blocker
      let attempt = await requestMerge(
        pull,
        MERGE_METHODS.find((known) => known === method),
      )
      // With no method GitHub makes a merge commit, even in a repository that allows none.
      for (const other of method ? [] : (['squash', 'rebase'] as const)) {
        if (isMethodForbidden(attempt)) attempt = await requestMerge(pull, other)
      }
      return attempt
    },
  }
}
