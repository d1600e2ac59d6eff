import * as v from 'valibot'
import { ConfigError } from '../../../../values/errors.ts'
import { jsonOf } from '../../../http/send.ts'
import type { ForgeAccess } from '../../access.ts'
import { isForgeErrorWithStatus } from '../../api/call.ts'
import { collectPages } from '../../api/paging.ts'
import {
  optionalReplyBoolean,
  optionalReplyDate,
  optionalReplyLabels,
  optionalReplyObject,
  optionalReplyString,
} from '../../api/reply-fields.ts'
import {
  BLOCKED_AS_DRAFT,
  branchToRef,
  type Forge,
  type MergeAttempt,
  mergeOutcomeOfClosed,
  type PullRequest,
  refToBranch,
  REFUSED_BY_CONFLICT,
  STILL_CHECKING,
  unansweredMerge,
} from '../../forge.ts'
import { type AzureAPIVersion, connectAzure } from './api.ts'
import { addReviewer } from './reviewers.ts'

const PAGE_SIZE = 100

const Commit = optionalReplyObject({ commitId: optionalReplyString })
const PullRequestReply = v.object({
  pullRequestId: v.number(),
  status: v.string(),
  title: optionalReplyString,
  description: optionalReplyString,
  labels: optionalReplyLabels,
  sourceRefName: optionalReplyString,
  targetRefName: optionalReplyString,
  forkSource: v.nullish(v.object({})),
  repository: optionalReplyObject({ webUrl: optionalReplyString }),
  creationDate: optionalReplyDate,
  isDraft: optionalReplyBoolean,
  mergeStatus: optionalReplyString,
  mergeFailureMessage: optionalReplyString,
  completionQueueTime: optionalReplyString,
  lastMergeCommit: Commit,
  lastMergeSourceCommit: Commit,
})
type PullRequestReply = v.InferOutput<typeof PullRequestReply>

function mergeBlockerOf({ isDraft, mergeStatus, mergeFailureMessage }: PullRequestReply): MergeAttempt | undefined {
  if (isDraft) return BLOCKED_AS_DRAFT
  if (mergeStatus === 'succeeded') return undefined
  if (mergeStatus === 'conflicts') return REFUSED_BY_CONFLICT
  if (mergeStatus === 'failure') return { outcome: 'refused', reason: mergeFailureMessage ?? 'its test merge failed' }
  return mergeStatus === 'rejectedByPolicy'
    ? { outcome: 'blocked', reason: 'a branch policy rejects it' }
    : STILL_CHECKING
}

/** API 5.0 has no `mergeStrategy`, and would make a merge commit whatever that said. */
function completionOptionsOf(mergeStrategy: string | undefined, version: AzureAPIVersion): object | undefined {
  if (!mergeStrategy) return undefined
  if (version !== '5.0') return { mergeStrategy }
  if (mergeStrategy === 'squash' || mergeStrategy === 'noFastForward')
    return { squashMerge: mergeStrategy === 'squash' }
  const message = `"${mergeStrategy}" needs Azure DevOps Server 2019 Update 1 or later. Use noFastForward or squash.`
  throw new ConfigError(message, { field: ['mergeMethod'] })
}

export default function azure(access: ForgeAccess): Forge {
  const { web } = access.address
  const { pullRequests: api, identities, version } = connectAzure(access)

  const toPullRequest = (pull: PullRequestReply): PullRequest => ({
    id: pull.pullRequestId,
    url: `${pull.repository.webUrl ?? web}/pullrequest/${pull.pullRequestId}`,
    state: pull.status === 'completed' ? 'merged' : pull.status === 'abandoned' ? 'closed' : 'open',
    source: refToBranch(pull.sourceRefName),
    target: refToBranch(pull.targetRefName),
    fromFork: Boolean(pull.forkSource),
    createdAt: pull.creationDate,
    head: pull.lastMergeSourceCommit.commitId,
    // Until the pull request is completed, `lastMergeCommit` is only a test merge.
    mergeCommit: pull.status === 'completed' ? pull.lastMergeCommit.commitId : undefined,
    title: pull.title,
    body: pull.description,
    draft: pull.isDraft ?? undefined,
    labels: pull.labels,
  })

  /** A completion that fails leaves the pull request active, with the reason in its merge status. */
  async function failureOfCompletion(id: number): Promise<MergeAttempt | undefined> {
    const blocker = mergeBlockerOf(await api.get(`/${id}`, PullRequestReply))
    return blocker === STILL_CHECKING ? undefined : blocker
  }

  return {
    limits: { title: 400, body: 4000 },
    mergeMethods: ['noFastForward', 'rebase', 'rebaseMerge', 'squash'],
    createSetsLabels: true,
    list: ({ source, target }, scope) =>
      collectPages(async ({ $skip = 0 }) => {
        const { value } = await api.get('', v.object({ value: v.array(PullRequestReply) }), {
          'searchCriteria.sourceRefName': branchToRef(source),
          'searchCriteria.targetRefName': branchToRef(target),
          'searchCriteria.status': scope === 'open' ? 'active' : 'all',
          $top: PAGE_SIZE,
          $skip,
        })
        const next = value.length < PAGE_SIZE ? undefined : { $skip: Number($skip) + value.length }
        return { items: value.map(toPullRequest), next }
      }, scope),
    get: async (id) => toPullRequest(await api.get(`/${id}`, PullRequestReply)),
    async create({ source, target, title, body: description, labels, draft }) {
      const refs = { sourceRefName: branchToRef(source), targetRefName: branchToRef(target) }
      const body = {
        ...refs,
        title,
        description,
        labels: labels.map((label) => ({ name: label })),
        ...(draft && { isDraft: true }),
      }
      return toPullRequest(jsonOf(await api.call('POST', '', { body }), PullRequestReply))
    },
    async update(id, { title, body: description }) {
      await api.call('PATCH', `/${id}`, { body: { title, description } })
    },
    addReviewer: (id, reviewer) => addReviewer(api, identities, id, reviewer),
    async label(id, labels) {
      for (const label of labels) await api.call('POST', `/${id}/labels`, { body: { name: label } })
    },
    async close(id) {
      await api.call('PATCH', `/${id}`, { body: { status: 'abandoned' } })
    },
    async merge(id, mergeStrategy, checkHead) {
      const pull = await api.get(`/${id}`, PullRequestReply)
      if (toPullRequest(pull).state !== 'open') return mergeOutcomeOfClosed(toPullRequest(pull))
      if (pull.mergeStatus === 'queued' && pull.completionQueueTime) return { outcome: 'merging' }
      const blocker = (await checkHead?.(toPullRequest(pull))) ?? mergeBlockerOf(pull)
      if (blocker) return blocker
      const completionOptions = completionOptionsOf(mergeStrategy, version())
      try {
        const body = { status: 'completed', lastMergeSourceCommit: pull.lastMergeSourceCommit, completionOptions }
        await api.call('PATCH', `/${id}`, { body })
        return { outcome: 'accepted', checkProgress: () => failureOfCompletion(id) }
      } catch (error) {
        if (isForgeErrorWithStatus(error, 409)) return { outcome: 'unsettled', reason: error.detail }
        // An unmet branch policy and a missing permission are both 403. The code TF401027 marks the missing permission.
        if (!isForgeErrorWithStatus(error, 403) || /TF401027|strategy/i.test(error.detail))
          return unansweredMerge(error)
        return { outcome: 'blocked', reason: error.detail }
      }
    },
  }
}
