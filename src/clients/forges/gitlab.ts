import * as v from 'valibot'
import { jsonOf } from '../http/send.ts'
import type { Access } from './access.ts'
import { isRefusal } from './call.ts'
import { CHECKING, CONFLICT, DRAFT, endOf, type Forge, type MergeAttempt, type PullRequest } from './forge.ts'
import { collect, nextInLinkHeader } from './paging.ts'
import { maybeFlag, maybeNumber, maybeText, maybeTime } from './reply-fields.ts'
import { restClient } from './rest.ts'

const MergeRequest = v.object({
  iid: v.number(),
  web_url: maybeText,
  state: v.string(),
  source_branch: maybeText,
  target_branch: maybeText,
  source_project_id: maybeNumber,
  target_project_id: maybeNumber,
  created_at: maybeTime,
  sha: maybeText,
  merge_commit_sha: maybeText,
  squash_commit_sha: maybeText,
  draft: maybeFlag,
  detailed_merge_status: maybeText,
  merge_status: maybeText,
})
type MergeRequest = v.InferOutput<typeof MergeRequest>

function obstacleOf(request: MergeRequest): MergeAttempt | undefined {
  if (request.state === 'locked') return { outcome: 'started' }
  if (request.draft) return DRAFT
  // Servers before 15.6 have only the coarser status.
  const status = request.detailed_merge_status ?? request.merge_status ?? 'mergeable'
  if (status === 'mergeable' || status === 'can_be_merged') return undefined
  if (['conflict', 'broken_status', 'cannot_be_merged'].includes(status)) return CONFLICT
  if (/check(ed|ing)$|recheck|preparing|approvals_syncing/.test(status)) return CHECKING
  // These two are also what a request says in the moments after a push, and as someone else merges it.
  const outcome = status === 'commits_status' || status === 'not_open' ? 'unsettled' : 'blocked'
  return { outcome, reason: `its merge status is ${status}` }
}

export default function gitlab(access: Access): Forge {
  const { owner, name, web } = access.address
  const project = `${owner}/${name}`.replaceAll('/', '%2F')
  const api = restClient(access, `/projects/${project}/merge_requests`, {
    authorize: (token) => ({ 'private-token': token }),
  })

  const convert = (request: MergeRequest): PullRequest => ({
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
  })

  return {
    limits: { title: 255, body: 1_000_000 },
    mergeMethods: ['merge', 'squash'],
    // GitLab runs a line such as `/merge` or `/target_branch` as a quick action, with the token's rights.
    defuse: (description) => description.replace(/^\/(?=\w+(\s|$))/gm, '\\/'),
    list: ({ source, target }, scope) =>
      collect(async (position) => {
        const state = scope === 'open' ? 'opened' : 'all'
        const query = { source_branch: source, target_branch: target, state, per_page: 100, ...position }
        const reply = await api.call('GET', '', { query })
        const page = reply.headers['x-next-page']
        const next = page ? { page } : nextInLinkHeader(reply.headers.link)
        return { items: jsonOf(reply, v.array(MergeRequest)).map(convert), next }
      }, scope),
    get: async (id) => convert(await api.get(`/${id}`, MergeRequest)),
    async create({ source, target, title, body: description, labels }) {
      const body = {
        source_branch: source,
        target_branch: target,
        title,
        description,
        labels: labels.join(',') || undefined,
      }
      return convert(jsonOf(await api.call('POST', '', { body }), MergeRequest))
    },
    async close(id) {
      await api.call('PUT', `/${id}`, { body: { state_event: 'close' } })
    },
    async merge(id, method) {
      const request = await api.get(`/${id}`, MergeRequest)
      if (convert(request).state !== 'open') return endOf(convert(request))
      const obstacle = obstacleOf(request)
      if (obstacle) return obstacle
      try {
        const body = { sha: request.sha, squash: method && method === 'squash' }
        const after = convert(jsonOf(await api.call('PUT', `/${id}/merge`, { body }), MergeRequest))
        return after.state === 'open' ? { outcome: 'started' } : endOf(after)
      } catch (error) {
        // It was mergeable a moment ago, so a branch has moved. The next reading says what that did.
        if (isRefusal(error, 405, 406, 409, 422)) return { outcome: 'unsettled', reason: error.detail }
        throw error
      }
    },
  }
}
