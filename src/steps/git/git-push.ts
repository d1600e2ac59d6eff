import * as v from 'valibot'
import { PROVIDERS } from '../../clients/forges/address.ts'
import { followPush, publishCreatedBranch } from '../../clients/git/follow.ts'
import { INTEGRATION_POLICIES } from '../../clients/git/integrate.ts'
import { pushBranch } from '../../clients/git/push-branch.ts'
import { refName } from '../../clients/git/ref-name.ts'
import { isTagPushed, pushTag, readTag } from '../../clients/git/tags.ts'
import { readHead, type WorkTree } from '../../clients/git/work-tree.ts'
import { atMostOneOf, flag, nonEmptyText, optional, required, text, wholeNumber } from '../../schema/fields.ts'
import type { StepContext } from '../context.ts'
import { defineStep, type StepResult } from '../definition.ts'
import { openTree } from './open-tree.ts'
import { forgetPreview, previewPush } from './push-preview.ts'
import { pushResult } from './push-result.ts'
import { describePush, pushOutputs } from './push-target.ts'

const fields = v.strictObject({
  path: required(nonEmptyText, 'The working tree that holds the commits or the tag.'),
  targetBranch: optional(text, 'The remote branch. The default is the one that is checked out.'),
  generateTargetBranch: optional(
    flag,
    'Push by force to `kargo/promotion/<promotion name>`, for a pull request.',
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

async function sendTag(tree: WorkTree, typed: string, config: Config, { dryRun }: StepContext): Promise<StepResult> {
  const tag = await readTag(tree, refName('tag', typed, ['tag']))
  const outputs = pushOutputs(tree, config.provider, tag.commit, (await readHead(tree)).branch)
  const target = `the tag ${tag.name} to ${tree.remote('push').url}`
  if (dryRun) {
    const live = await isTagPushed(tree, tag)
    return { outputs, live, message: live ? 'The tag is there already.' : `Would push ${target}.` }
  }
  await pushTag(tree, tag, config.maxAttempts)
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
    const tree = await openTree(context, config.path)
    if (config.tag !== undefined) return sendTag(tree, config.tag, config, context)
    const wanted = await describePush(tree, config, context)
    const push = { ...wanted, head: await publishCreatedBranch(tree, wanted) }
    const commit = await pushBranch(tree, push)
    forgetPreview(tree, push.branch, context)
    await followPush(tree, push.branch, push.head, commit)
    return {
      message: `The branch ${push.branch} of ${tree.remote('push').url} holds ${commit}.`,
      outputs: pushOutputs(tree, config.provider, commit, push.branch),
      ...(await pushResult(tree, config, push, commit, context)),
    }
  },
  async preview(config, context) {
    const tree = await openTree(context, config.path)
    if (config.tag !== undefined) return sendTag(tree, config.tag, config, context)
    const push = await describePush(tree, config, context)
    const { plan, ...shown } = await previewPush(tree, push, context)
    const earlier = plan.hasLanded ? await pushResult(tree, config, push, plan.commit, context) : { live: false }
    return { ...shown, ...earlier, outputs: pushOutputs(tree, config.provider, plan.commit, push.branch) }
  },
})
