import * as v from 'valibot'
import { basicAuthorization, jsonOf } from '../http/send.ts'
import type { Access } from './access.ts'
import { isRefusal } from './call.ts'
import {
  branchOf,
  CHECKING,
  CONFLICT,
  DRAFT,
  endOf,
  type Forge,
  type MergeAttempt,
  type PullRequest,
  refOf,
} from './forge.ts'
import { collect } from './paging.ts'
import { maybeFlag, maybeObject, maybeText, maybeTime } from './reply-fields.ts'
import { restClient } from './rest.ts'

const PAGE_SIZE = 100

const Commit = maybeObject({ commitId: maybeText })
const Pull = v.object({
  pullRequestId: v.number(),
  status: v.string(),
  sourceRefName: maybeText,
  targetRefName: maybeText,
  forkSource: v.nullish(v.object({})),
  repository: maybeObject({ webUrl: maybeText }),
  creationDate: maybeTime,
  isDraft: maybeFlag,
  mergeStatus: maybeText,
  mergeFailureMessage: maybeText,
  lastMergeCommit: Commit,
  lastMergeSourceCommit: Commit,
})
type Pull = v.InferOutput<typeof Pull>

function obstacleOf({ isDraft, mergeStatus, mergeFailureMessage }: Pull): MergeAttempt | undefined {
  if (isDraft) return DRAFT
  if (mergeStatus === 'succeeded') return undefined
  if (mergeStatus === 'conflicts') return CONFLICT
  if (mergeStatus === 'failure') return { outcome: 'refused', reason: mergeFailureMessage ?? 'its test merge failed' }
  return mergeStatus === 'rejectedByPolicy' ? { outcome: 'blocked', reason: 'a branch policy rejects it' } : CHECKING
}

export default function azure(access: Access): Forge {
  const { owner, name, web } = access.address
  const api = restClient(access, `/${owner}/_apis/git/repositories/${name}/pullrequests`, {
    authorize(token) {
      const authorization = basicAuthorization('', token)
      access.runtime.secrets.add(authorization.slice('Basic '.length))
      return { authorization }
    },
    headers: { 'x-tfs-fedauthredirect': 'Suppress' },
    query: { 'api-version': '7.0' },
  })

  const convert = (pull: Pull): PullRequest => ({
    id: pull.pullRequestId,
    url: `${pull.repository.webUrl ?? web}/pullrequest/${pull.pullRequestId}`,
    state: pull.status === 'completed' ? 'merged' : pull.status === 'abandoned' ? 'closed' : 'open',
    source: branchOf(pull.sourceRefName),
    target: branchOf(pull.targetRefName),
    fromFork: Boolean(pull.forkSource),
    createdAt: pull.creationDate,
    head: pull.lastMergeSourceCommit.commitId,
    // Until it is completed, this is a test merge.
    mergeCommit: pull.status === 'completed' ? pull.lastMergeCommit.commitId : undefined,
  })

  return {
    limits: { title: 400, body: 4000 },
    mergeMethods: ['noFastForward', 'rebase', 'rebaseMerge', 'squash'],
    list: ({ source, target }, scope) =>
      collect(async ({ $skip = 0 }) => {
        const { value } = await api.get('', v.object({ value: v.array(Pull) }), {
          'searchCriteria.sourceRefName': refOf(source),
          'searchCriteria.targetRefName': refOf(target),
          'searchCriteria.status': scope === 'open' ? 'active' : 'all',
          $top: PAGE_SIZE,
          $skip,
        })
        const next = value.length < PAGE_SIZE ? undefined : { $skip: Number($skip) + value.length }
        return { items: value.map(convert), next }
      }, scope),
    get: async (id) => convert(await api.get(`/${id}`, Pull)),
    async create({ source, target, title, body: description, labels }) {
      const refs = { sourceRefName: refOf(source), targetRefName: refOf(target) }
      const body = { ...refs, title, description, labels: labels.map((label) => ({ name: label })) }
      return convert(jsonOf(await api.call('POST', '', { body }), Pull))
    },
    async close(id) {
      await api.call('PATCH', `/${id}`, { body: { status: 'abandoned' } })
    },
    async merge(id, mergeStrategy) {
      const pull = await api.get(`/${id}`, Pull)
      if (convert(pull).state !== 'open') return endOf(convert(pull))
      const obstacle = obstacleOf(pull)
      if (obstacle) return obstacle
      const completionOptions = mergeStrategy && { mergeStrategy }
      try {
        const body = { status: 'completed', lastMergeSourceCommit: pull.lastMergeSourceCommit, completionOptions }
        await api.call('PATCH', `/${id}`, { body })
        return { outcome: 'started' }
      } catch (error) {
        if (isRefusal(error, 409)) return { outcome: 'unsettled', reason: error.detail }
        // An unmet policy and a missing permission share a status. TF401027 is the code of the latter.
        if (!isRefusal(error, 403) || /TF401027|strategy/i.test(error.detail)) throw error
        return { outcome: 'blocked', reason: error.detail }
      }
    },
  }
}
