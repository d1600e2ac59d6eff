import * as v from 'valibot'
import { jsonOf } from '../../../http/send.ts'
import type { ForgeAccess } from '../../access.ts'
import { type ForgeError, isForgeErrorWithStatus } from '../../api/call.ts'
import { collectPages } from '../../api/paging.ts'
import {
  optionalReplyBoolean,
  optionalReplyDate,
  optionalReplyLabels,
  optionalReplyList,
  optionalReplyNumber,
  optionalReplyObject,
  optionalReplyString,
} from '../../api/reply-fields.ts'
import { createRestClient } from '../../api/rest.ts'
import {
  BLOCKED_AS_DRAFT,
  type Forge,
  type MergeAttempt,
  mergeOutcomeOfClosed,
  type PullRequest,
  REFUSED_BY_CONFLICT,
  unansweredMerge,
} from '../../forge.ts'
import { Label, labelIDs } from './labels.ts'
import { defaultMergeStyleOf, MergeSettings } from './merge-style.ts'
import { pageReader } from './paging.ts'
import { giteaReviewersAndAssignees } from './reviewers-and-assignees.ts'

const BranchReply = optionalReplyObject({
  ref: optionalReplyString,
  label: optionalReplyString,
  sha: optionalReplyString,
  repo_id: optionalReplyNumber,
  repo: MergeSettings,
})
const PullRequestReply = v.object({
  number: v.number(),
  html_url: optionalReplyString,
  state: v.string(),
  title: optionalReplyString,
  body: optionalReplyString,
  labels: optionalReplyLabels,
  head: BranchReply,
  base: BranchReply,
  created_at: optionalReplyDate,
  merged: optionalReplyBoolean,
  merge_commit_sha: optionalReplyString,
  draft: optionalReplyBoolean,
  mergeable: optionalReplyBoolean,
})

function classifyMergeError({ status, detail }: ForgeError): MergeAttempt {
  if (/out of date|try again later|^\{"message":""/i.test(detail)) return { outcome: 'unsettled', reason: detail }
  if (status === 409) return /PushRejected/.test(detail) ? { outcome: 'refused', reason: detail } : REFUSED_BY_CONFLICT
  // A missing approval or check also reads "not allowed to merge", but only a missing permission starts with "user".
  return { outcome: /merge style|^user not allowed/i.test(detail) ? 'refused' : 'blocked', reason: detail }
}

/** Forgejo serves the same API. */
export default function gitea(access: ForgeAccess): Forge {
  const { owner, name, web } = access.address
  const repo = `/repos/${owner}/${name}`
  const api = createRestClient(access, '', { authorize: (token) => ({ authorization: `token ${token}` }) })

  const toPullRequest = (pull: v.InferOutput<typeof PullRequestReply>): PullRequest => ({
    id: pull.number,
    url: pull.html_url ?? `${web}/pulls/${pull.number}`,
    state: pull.merged ? 'merged' : pull.state === 'open' ? 'open' : 'closed',
    // Once the source branch is deleted, `ref` is `refs/pull/…` and only `label` still has the branch's name.
    source: (pull.head.ref?.startsWith('refs/pull/') ? pull.head.label : pull.head.ref) ?? '',
    target: pull.base.ref ?? '',
    fromFork: (pull.head.repo_id ?? pull.base.repo_id) !== pull.base.repo_id,
    createdAt: pull.created_at,
    head: pull.head.sha,
    mergeCommit: pull.merged ? pull.merge_commit_sha : undefined,
    title: pull.title,
    body: pull.body,
    draft: pull.draft ?? undefined,
    labels: pull.labels,
  })

  return {
    limits: { title: 255, body: 1_000_000 },
    mergeMethods: ['merge', 'rebase', 'rebase-merge', 'squash', 'fast-forward-only', 'manually-merged'],
    createSetsLabels: true,
    // These are the defaults of the server's setting WORK_IN_PROGRESS_PREFIXES, which the API does not show.
    draftPrefix: { text: 'WIP: ', pattern: /^(?:(?:WIP:|\[WIP\])\s*)+/i },
    mergedHeadRef: (id) => `refs/pull/${id}/head`,
    async list({ target }, scope) {
      const filter = { state: scope === 'open' ? 'open' : 'all', base_branch: target }
      return (await collectPages(pageReader(api, `${repo}/pulls`, PullRequestReply, filter), scope)).map(toPullRequest)
    },
    get: async (id) => toPullRequest(await api.get(`${repo}/pulls/${id}`, PullRequestReply)),
    async create({ source, target, title, body, labels }) {
      const fields = { head: source, base: target, title, body, labels: await labelIDs(api, access.address, labels) }
      return toPullRequest(jsonOf(await api.call('POST', `${repo}/pulls`, { body: fields }), PullRequestReply))
    },
    async update(id, { title, body }) {
      await api.call('PATCH', `${repo}/pulls/${id}`, { body: { title, body } })
    },
    ...giteaReviewersAndAssignees(api, access.address),
    async label(id, names) {
      // The route that only adds labels needs the scope for issues, so the whole list is replaced instead.
      const added = await labelIDs(api, access.address, names)
      const present = await api.get(`${repo}/pulls/${id}`, v.object({ labels: optionalReplyList(Label) }))
      const labels = [...new Set([...present.labels.map((label) => label.id), ...added])]
      await api.call('PATCH', `${repo}/pulls/${id}`, { body: { labels } })
    },
    async close(id) {
      await api.call('PATCH', `${repo}/pulls/${id}`, { body: { state: 'closed' } })
    },
    async merge(id, method, checkHead) {
      const pull = await api.get(`${repo}/pulls/${id}`, PullRequestReply)
      if (toPullRequest(pull).state !== 'open') return mergeOutcomeOfClosed(toPullRequest(pull))
      const staleHead = await checkHead?.(toPullRequest(pull))
      if (staleHead) return staleHead
      if (pull.draft) return BLOCKED_AS_DRAFT
      // `mergeable` is false both for a conflict and while the server is still checking.
      if (pull.mergeable === false)
        return { outcome: 'unsettled', reason: 'it has conflicts, or is still being checked' }
      try {
        const body = { Do: method ?? defaultMergeStyleOf(pull.base.repo), head_commit_id: pull.head.sha }
        await api.call('POST', `${repo}/pulls/${id}/merge`, { body })
        return { outcome: 'accepted' }
      } catch (error) {
        return isForgeErrorWithStatus(error, 405, 409) ? classifyMergeError(error) : unansweredMerge(error)
      }
    },
  }
}
