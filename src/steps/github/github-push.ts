import * as v from 'valibot'
import type { Access } from '../../clients/forges/access.ts'
import { connectGitHub } from '../../clients/forges/github/client.ts'
import { findCommit } from '../../clients/git/commits.ts'
import { fetchCommit, fetchTip } from '../../clients/git/fetch.ts'
import { followPush, publishCreatedBranch } from '../../clients/git/follow.ts'
import { INTEGRATION_POLICIES } from '../../clients/git/integrate.ts'
import type { WorkTree } from '../../clients/git/work-tree.ts'
import { atMostOneOf, flag, nonEmptyText, optional, required, text, wholeNumber } from '../../schema/fields.ts'
import { Failure } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { defineStep } from '../definition.ts'
import { openTree } from '../git/open-tree.ts'
import { forgetPreview, previewPush } from '../git/push-preview.ts'
import { pushResult } from '../git/push-result.ts'
import { describePush, pushOutputs } from '../git/push-target.ts'
import { repositoryAccess } from '../pull-requests/repository-access.ts'
import { type ApiPush, pushThroughAPI, recreationsFor } from './api-push.ts'

const fields = v.strictObject({
  path: required(nonEmptyText, 'The working tree that holds the commits.'),
  targetBranch: optional(text, 'The branch on GitHub. The default is the one that is checked out.'),
  generateTargetBranch: optional(flag, 'Replace `kargo/promotion/<promotion name>`, for a pull request.', false),
  force: optional(flag, 'Replace whatever the branch holds.', false),
  maxAttempts: optional(wholeNumber(1, 2 ** 31 - 1), 'How often to try while other pushes come first.', 10),
  insecureSkipTLSVerify: optional(flag, "Accept any certificate from GitHub's API.", false),
  integrationPolicy: optional(v.picklist(INTEGRATION_POLICIES), 'How to join a branch that has moved, as in git-push.'),
  verifyUntrustedCommits: optional(
    flag,
    "Have GitHub sign every commit, not only those signed with git-clone's key.",
    false,
  ),
  maxCommits: optional(wholeNumber(1, 1000), 'The most commits that one push may recreate.', 10),
})
type Config = v.InferOutput<typeof fields>

async function prepare(
  config: Config,
  context: StepContext,
): Promise<{ tree: WorkTree; access: Access; push: ApiPush }> {
  const tree = await openTree(context, config.path)
  const repoURL = tree.remote('push').url
  const insecureSkipTLSVerify = config.insecureSkipTLSVerify || tree.record?.insecureSkipTLSVerify
  const access = repositoryAccess({ repoURL, provider: 'github', insecureSkipTLSVerify }, context)
  if (!(await access.credential())?.password) {
    throw new Failure(`github-push needs a token for ${repoURL}. An SSH key does not open GitHub's API.`)
  }
  const { maxAttempts, maxCommits, verifyUntrustedCommits } = config
  const stagingRef = `refs/kargo/staging/${context.promotion.name}`
  const push = {
    ...(await describePush(tree, config, context)),
    maxAttempts,
    maxCommits,
    verifyUntrustedCommits,
    stagingRef,
  }
  return { tree, access, push }
}

export default defineStep({
  name: 'github-push',
  summary: "Pushes commits through GitHub's API, so that GitHub signs them and shows them as verified.",
  details:
    'GitHub signs a commit when the token belongs to an App, as the workflow token does, and the commit was signed ' +
    'with the key given to git-clone or `verifyUntrustedCommits` is set. Other commits keep their author, unverified.',
  example: 'path: ./out\nverifyUntrustedCommits: true',
  config: v.pipe(fields, atMostOneOf('targetBranch', 'generateTargetBranch')),
  outputs: {
    branch: 'The branch that was pushed to.',
    commit: "The commit that GitHub made, which may not be git-commit's.",
    commitURL: "The commit's page.",
  },
  effect: { reach: 'outside', files: 'reads', idempotent: true },
  gitRole: 'pushes',
  onlyDescribes: true,

  async run(config, context) {
    const { tree, access, push } = await prepare(config, context)
    const { branch } = push
    const head = await publishCreatedBranch(tree, push)
    const commit = await pushThroughAPI(await connectGitHub(access), tree, { ...push, head })
    if (!(await findCommit(tree.git, commit))) await fetchTip(tree, branch)
    // The branch may have been replaced since.
    if (!(await findCommit(tree.git, commit))) await fetchCommit(tree, commit)
    forgetPreview(tree, branch, context)
    await followPush(tree, branch, head, commit)
    const message = `The branch ${branch} of ${access.address.web} holds ${commit}.`
    const outputs = pushOutputs(tree, 'github', commit, branch)
    return { message, outputs, ...(await pushResult(tree, config, { ...push, head }, commit, context)) }
  },

  async preview(config, context) {
    const { tree, push } = await prepare(config, context)
    const { plan, diff, message } = await previewPush(tree, push, context)
    const recreations = plan.hasLanded ? [] : await recreationsFor(tree, push, plan)
    const signed = recreations.filter(({ request }) => !request.author).length
    const signing = recreations.length > 0 ? ` GitHub would be asked to sign ${signed} of ${recreations.length}.` : ''
    const earlier = plan.hasLanded ? await pushResult(tree, config, push, plan.commit, context) : { live: false }
    return {
      diff,
      ...earlier,
      message: message + signing,
      outputs: pushOutputs(tree, 'github', plan.commit, push.branch),
    }
  },
})
