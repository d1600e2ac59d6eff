import * as v from 'valibot'
import { PROVIDERS } from '../../clients/forges/address.ts'
import { INTEGRATION_POLICIES } from '../../clients/git/push/integrate.ts'
import { pushBranch } from '../../clients/git/push/push-branch.ts'
import { isTagPushed, pushTag, readTag } from '../../clients/git/push/push-tag.ts'
import { moveToPushedCommit, pushCreatedBranch } from '../../clients/git/push/sync-work-tree.ts'
import { findTrialMerge } from '../../clients/git/push/trial-merge.ts'
import { parseRefName } from '../../clients/git/ref-name.ts'
import { readHead, type WorkTree } from '../../clients/git/work-tree.ts'
import { atMostOneOf, flag, nonEmptyText, optional, required, text, wholeNumber } from '../../schema/fields.ts'
import { Failure } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { defineStep, type StepResult } from '../definition.ts'
import { buildPushOutputs, logLogin, resolveBranchPush } from './branch-push.ts'
import { beginNotingPush } from './job-push.ts'
import { refuseToPushLoginFiles } from './login-files.ts'
import { forgetPreviewedTip, previewPush } from './push-preview.ts'
import { buildPushResult } from './push-result.ts'
import { openStepWorkTree } from './step-work-tree.ts'

const fields = v.strictObject({
  path: required(nonEmptyText, 'The working tree that holds the commits or the tag.'),
  targetBranch: optional(text, 'The remote branch. The default is the one that is checked out.'),
  generateTargetBranch: optional(
    flag,
    'Push by force to a branch under `kargo/promotion/`, for a pull request. It is named after the promotion, or for the action after the run.',
    false,
  ),
  tag: optional(text, 'Push this tag, and no branch. It fails if the remote has another tag of that name.'),
  force: optional(flag, 'Replace whatever the remote branch holds.', false),
  maxAttempts: optional(
    wholeNumber(1, 2 ** 31 - 1),
    'How many pushes to try. The default is 10, not counting those that lose a race to another push, and 100 in all.',
  ),
  integrationPolicy: optional(
    v.picklist(INTEGRATION_POLICIES),
    'How to join a branch that has moved. The default is `WAYBILL_PUSH_POLICY`, or else `RebaseOrMerge`.',
  ),
  provider: optional(v.picklist(PROVIDERS), 'Who hosts the repository, for `commitURL`, if its host does not say.'),
})

type Config = v.InferOutput<typeof fields>

async function pushOrPreviewTag(
  tree: WorkTree,
  configuredTag: string,
  config: Config,
  context: StepContext,
): Promise<StepResult> {
  const tag = await readTag(tree, parseRefName('tag', configuredTag, ['tag']))
  await refuseToPushLoginFiles(tree, tag.commit, context)
  if (await findTrialMerge(tree, tag.commit)) {
    throw new Failure(
      `The tag ${tag.name} would publish a pull request's trial merge. Check out a branch or a commit, and tag that.`,
    )
  }
  const outputs = buildPushOutputs(tree, config.provider, tag.commit, (await readHead(tree)).branch)
  const target = `the tag ${tag.name} to ${tree.remote('push').url}`
  if (context.dryRun) {
    const live = await isTagPushed(tree, tag)
    return { outputs, live, message: live ? 'The tag is there already.' : `Would push ${target}.` }
  }
  await pushTag(tree, tag, config.maxAttempts)
  logLogin(tree)
  return { outputs, message: `Pushed ${target}.`, pushed: { tag: tag.name, commits: [] } }
}

export default defineStep({
  name: 'git-push',
  summary: 'Pushes the commits or a tag of a working tree, and joins them to what others have pushed meanwhile.',
  details: 'A conflict fails the step and changes nothing. A change that has landed already is not pushed again.',
  example: 'path: ./out\ntargetBranch: stage/test',
  config: v.pipe(fields, atMostOneOf('targetBranch', 'generateTargetBranch', 'tag'), atMostOneOf('tag', 'force')),
  outputs: {
    branch: 'The remote branch that was pushed to. After a tag push, the branch that is checked out, if any.',
    commit: "The commit that was pushed. After a rebase or a merge it is not git-commit's.",
    commitURL: "The commit's page, if the provider is known.",
  },
  effect: { reach: 'outside', files: 'reads', idempotent: true },
  gitRole: 'pushes',
  onlyDescribes: true,
  async run(config, context) {
    const tree = await openStepWorkTree(context, config.path)
    if (config.tag !== undefined) return pushOrPreviewTag(tree, config.tag, config, context)
    const requestedPush = await resolveBranchPush(tree, config, context)
    const push = { ...requestedPush, head: await pushCreatedBranch(tree, requestedPush) }
    const notePush = await beginNotingPush(tree, push, context)
    const commit = await pushBranch(tree, push)
    logLogin(tree)
    forgetPreviewedTip(tree, push.branch, context)
    await moveToPushedCommit(tree, push.branch, push.head, commit)
    const outputs = buildPushOutputs(tree, config.provider, commit, push.branch)
    notePush(outputs)
    return {
      message: `The branch ${push.branch} of ${tree.remote('push').url} holds ${commit}.`,
      outputs,
      ...(await buildPushResult(tree, config, push, commit, context)),
    }
  },
  async preview(config, context) {
    const tree = await openStepWorkTree(context, config.path)
    if (config.tag !== undefined) return pushOrPreviewTag(tree, config.tag, config, context)
    const push = await resolveBranchPush(tree, config, context)
    const notePush = await beginNotingPush(tree, push, context)
    const { plan, ...messageAndDiff } = await previewPush(tree, push, context)
    const earlierPushResult = plan.hasLanded
      ? await buildPushResult(tree, config, push, plan.commit, context)
      : { live: false }
    const outputs = buildPushOutputs(tree, config.provider, plan.commit, push.branch)
    notePush(outputs)
    return { ...messageAndDiff, ...earlierPushResult, outputs }
  },
})
