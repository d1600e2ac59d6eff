import * as v from 'valibot'
import type { Forge } from '../../clients/forges/forge.ts'
import { openForge } from '../../clients/forges/open-forge.ts'
import { flag, optional, required, text, wholeNumber } from '../../schema/fields.ts'
import { ConfigError, Failure } from '../../values/errors.ts'
import { suggestOrList } from '../../values/suggestion.ts'
import { defineStep } from '../definition.ts'
import { pollIntervalSchema, repositoryFields } from './config-fields.ts'
import { describePullRequestNumber, predictPullRequestOutcome } from './dry-run.ts'
import { mergePullRequest, type MergeResult } from './merge.ts'
import { pullRequestKey } from './opened-pull-request.ts'
import { pollAgainAfterRateLimit } from './rate-limit.ts'
import { stepRepositoryAccess } from './repository-access.ts'
import { SourceBranch } from './source-branch.ts'

const config = v.strictObject({
  ...repositoryFields,
  prNumber: required(wholeNumber(1), 'The number of the pull request.'),
  mergeMethod: optional(
    text,
    "How to merge, in the provider's own word, such as `squash`. The default is the repository's.",
  ),
  deleteSourceBranch: optional(
    flag,
    'Delete the source branch after the merge, unless it is in a fork or has moved since.',
    false,
  ),
  wait: optional(flag, 'Keep trying while the pull request is not ready, where otherwise the step fails.', false),
  pollInterval: optional(pollIntervalSchema, 'With `wait`, the time between two tries.', '10s'),
})

function validateMergeMethod({ mergeMethods }: Forge, method: string | undefined): void {
  if (method === undefined || !mergeMethods || mergeMethods.includes(method)) return
  const message = `"${method}" is not a merge method of this provider.${suggestOrList(method, mergeMethods)}`
  throw new ConfigError(message, { field: ['mergeMethod'] })
}

const cannotMergeFailure = (id: number, reason: string): Failure =>
  new Failure(`Pull request ${id} cannot be merged: ${reason}`)

export default defineStep({
  name: 'git-merge-pr',
  summary: 'Merges a pull request, at once or when it is ready.',
  details:
    'One that is merged already succeeds. A conflict, or a pull request that was closed, fails even with `wait`. ' +
    'A merge that the provider has begun is awaited, with or without `wait`.',
  example: 'repoURL: https://github.com/acme/deploy.git\nprNumber: 42\nmergeMethod: squash\nwait: true',
  config,
  outputs: { commit: 'The commit that the merge left on the target branch.' },
  statusOnConfigError: 'Failed',
  effect: { reach: 'outside', files: 'none', idempotent: true },

  async run(config, context) {
    const { prNumber: id, wait } = config
    const access = stepRepositoryAccess(config, context)
    const forge = await openForge(access)
    validateMergeMethod(forge, config.mergeMethod)
    const sourceBranch = new SourceBranch(config, access, context)
    let attempt: MergeResult
    try {
      const options = { id, method: config.mergeMethod, wait, checkHead: sourceBranch.checkHead }
      attempt = await mergePullRequest(forge, options, context)
    } catch (error) {
      if (wait) return { ...pollAgainAfterRateLimit(error, context), live: false }
      throw error
    }
    if (attempt.outcome === 'merged') {
      const warning = config.deleteSourceBranch ? await sourceBranch.deleteAfterMerge(forge, id) : undefined
      const message = [`Pull request ${id} is merged.`, warning ?? []].flat().join(' ')
      const endedPullRequest = { key: pullRequestKey(access, id), state: attempt.outcome, mergeCommit: attempt.commit }
      return { message, outputs: { commit: attempt.commit ?? '' }, endedPullRequest }
    }
    const reason = attempt.reason.replace(/\.$/, '')
    if (attempt.outcome === 'refused') throw cannotMergeFailure(id, `${reason}.`)
    const message = `Pull request ${id} is not ready to merge: ${reason}.`
    if (wait) return { status: 'Running', message, pollAfterMs: config.pollInterval, live: false }
    throw new Failure(`${message} Set wait to keep trying.`)
  },

  async preview(config, context) {
    const access = stepRepositoryAccess(config, context)
    validateMergeMethod(await openForge(access), config.mergeMethod)
    const { id, state, hasEnded, mergeCommit = '' } = await predictPullRequestOutcome(access, config.prNumber, context)
    if (state === 'closed') throw cannotMergeFailure(id, 'it was closed without being merged.')
    const merging = hasEnded ? `Pull request ${id} is merged.` : `Would merge ${describePullRequestNumber(id)}.`
    const message = config.deleteSourceBranch ? `${merging} Would delete its source branch.` : merging
    return { message, outputs: { commit: mergeCommit }, live: hasEnded }
  },
})
