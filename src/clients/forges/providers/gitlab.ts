import * as v from 'valibot'
import { jsonOf } from '../../http/send.ts'
import type { ForgeAccess } from '../access.ts'
import { isForgeErrorWithStatus } from '../api/call.ts'
import { collectPages, nextPageFromLinkHeader } from '../api/paging.ts'
import {
  optionalReplyBoolean,
  optionalReplyDate,
  optionalReplyList,
  optionalReplyNumber,
  optionalReplyString,
} from '../api/reply-fields.ts'
import { bearerHeader, createRestClient } from '../api/rest.ts'
import {
  BLOCKED_AS_DRAFT,
  type Forge,
  type MergeAttempt,
  mergeOutcomeOfClosed,
  type PullRequest,
  REFUSED_BY_CONFLICT,
  STILL_CHECKING,
  unansweredMerge,
} from '../forge.ts'
import { gitlabReviewersAndAssignees } from './gitlab-reviewers-and-assignees.ts'

const MergeRequest = v.object({
  iid: v.number(),
  web_url: optionalReplyString,
  state: v.string(),
  title: optionalReplyString,
  description: optionalReplyString,
  labels: optionalReplyList(v.string()),
  source_branch: optionalReplyString,
  target_branch: optionalReplyString,
  source_project_id: optionalReplyNumber,
  target_project_id: optionalReplyNumber,
  created_at: optionalReplyDate,
  sha: optionalReplyString,
  merge_commit_sha: optionalReplyString,
  squash_commit_sha: optionalReplyString,
  draft: optionalReplyBoolean,
  detailed_merge_status: optionalReplyString,
  merge_status: optionalReplyString,
})
type MergeRequest = v.InferOutput<typeof MergeRequest>

function mergeBlockerOf(request: MergeRequest): MergeAttempt | undefined {
  if (request.draft) return BLOCKED_AS_DRAFT
  // Servers before GitLab 15.6 have only `merge_status`, which is less detailed.
  const status = request.detailed_merge_status ?? request.merge_status ?? 'mergeable'
  if (status === 'mergeable' || status === 'can_be_merged') return undefined
  if (['conflict', 'broken_status', 'cannot_be_merged'].includes(status)) return REFUSED_BY_CONFLICT
  if (/check(ed|ing)$|recheck|preparing|approvals_syncing/.test(status)) return STILL_CHECKING
  // These two statuses can be brief: they appear just after a push, and while someone else merges the request.
  const outcome = status === 'commits_status' || status === 'not_open' ? 'unsettled' : 'blocked'
  return { outcome, reason: `its merge status is ${status}` }
}

export default function gitlab(access: ForgeAccess): Forge {
  const { owner, name, web } = access.address
  const project = `${owner}/${name}`.replaceAll('/', '%2F')
  // GitLab takes every kind of token as a bearer token. Its own header, PRIVATE-TOKEN, takes no OAuth token.
  const defaults = { authorize: bearerHeader }
  const api = createRestClient(access, `/projects/${project}/merge_requests`, defaults)

  const toPullRequest = (request: MergeRequest): PullRequest => ({
    id: request.iid,
    url: request.web_url ?? `${web}/-/merge_requests/${request.iid}`,
    state: request.state === 'merged' || request.state === 'closed' ? request.state : 'open',
    source: request.source_branch ?? '',
    target: request.target_branch ?? '',
    fromFork: (request.source_project_id ?? request.target_project_id) !== request.target_project_id,
    createdAt: request.created_at,
    head: request.sha,
    // A fast-forward makes no merge commit: the target is then at the squashed commit, or at the source's head.
    mergeCommit:
      request.state === 'merged' ? (request.merge_commit_sha ?? request.squash_commit_sha ?? request.sha) : undefined,
    title: request.title,
    body: request.description,
    draft: request.draft ?? undefined,
    labels: request.labels,
  })

  return {
    limits: { title: 255, body: 1_000_000 },
    mergeMethods: ['merge', 'squash'],
    createSetsLabels: true,
    draftPrefix: { text: 'Draft: ', pattern: /^(?:(?:Draft:|\[Draft\]|\(Draft\))\s*)+/i },
    // GitLab runs a line such as `/merge` or `/target_branch` as a quick action, with the token's rights.
    escapeQuickActions: (description) => description.replace(/^\/(?=\w+(\s|$))/gm, '\\/'),
    list: ({ source, target }, scope) =>
      collectPages(async (position) => {
        const state = scope === 'open' ? 'opened' : 'all'
        const query = { source_branch: source, target_branch: target, state, per_page: 100, ...position }
        const reply = await api.call('GET', '', { query })
        const page = reply.headers['x-next-page']
        const next = page ? { page } : nextPageFromLinkHeader(reply.headers.link)
        return { items: jsonOf(reply, v.array(MergeRequest)).map(toPullRequest), next }
      }, scope),
    get: async (id) => toPullRequest(await api.get(`/${id}`, MergeRequest)),
    async create({ source, target, title, body: description, labels }) {
      const body = {
        source_branch: source,
        target_branch: target,
        title,
        description,
        labels: labels.join(',') || undefined,
      }
      return toPullRequest(jsonOf(await api.call('POST', '', { body }), MergeRequest))
    },
    async update(id, { title, body: description }) {
      await api.call('PUT', `/${id}`, { body: { title, description } })
    },
    ...gitlabReviewersAndAssignees(api, createRestClient(access, '/users', defaults)),
    async label(id, labels) {
      await api.call('PUT', `/${id}`, { body: { add_labels: labels.join(',') } })
    },
    async close(id) {
      await api.call('PUT', `/${id}`, { body: { state_event: 'close' } })
    },
    async merge(id, method, checkHead) {
      const request = await api.get(`/${id}`, MergeRequest)
      if (toPullRequest(request).state !== 'open') return mergeOutcomeOfClosed(toPullRequest(request))
      if (request.state === 'locked') return { outcome: 'merging' }
      const blocker = (await checkHead?.(toPullRequest(request))) ?? mergeBlockerOf(request)
      if (blocker) return blocker
      try {
        const body = { sha: request.sha, squash: method && method === 'squash' }
        const after = toPullRequest(jsonOf(await api.call('PUT', `/${id}/merge`, { body }), MergeRequest))
        return after.state === 'open' ? { outcome: 'merging' } : mergeOutcomeOfClosed(after)
      } catch (error) {
        // The request was mergeable a moment ago, so a branch has moved. The next attempt reads its new status.
        if (isForgeErrorWithStatus(error, 405, 406, 409, 422)) return { outcome: 'unsettled', reason: error.detail }
        return unansweredMerge(error)
      }
    },
  }
}
