// What git-push and github-push share: turning their config into a push to a branch, and the outputs of that push.
import { commitURL, type Provider, resolveForgeAddress } from '../../clients/forges/address.ts'
import { INTEGRATION_POLICIES, type IntegrationPolicy } from '../../clients/git/push/integrate.ts'
import type { BranchPush } from '../../clients/git/push/push-branch.ts'
import { parseRefName } from '../../clients/git/ref-name.ts'
import { readHead, type WorkTree } from '../../clients/git/work-tree.ts'
import { ConfigError } from '../../values/errors.ts'
import type { JsonObject } from '../../values/json.ts'
import type { StepContext } from '../context.ts'
import { authorOfWorkTree } from './author.ts'
import { generatedBranchOf } from './job-push.ts'
import { refuseToPushLoginFiles } from './login-files.ts'
import { lastCommitNoteKey } from './step-work-tree.ts'

/** The fields of a step that pushes to a branch. */
export interface BranchPushConfig {
  targetBranch?: string
  generateTargetBranch: boolean
  force: boolean
  maxAttempts?: number
  integrationPolicy?: IntegrationPolicy
}

function defaultIntegrationPolicy({ env }: StepContext): IntegrationPolicy {
  const configured = env.WAYBILL_PUSH_POLICY || 'RebaseOrMerge'
  const policy = INTEGRATION_POLICIES.find((known) => known === configured)
  if (policy) return policy
  throw new ConfigError(`WAYBILL_PUSH_POLICY is "${configured}". It must be one of ${INTEGRATION_POLICIES.join(', ')}.`)
}

export async function resolveBranchPush(
  tree: WorkTree,
  fields: BranchPushConfig,
  context: StepContext,
): Promise<BranchPush> {
  const head = await readHead(tree)
  const configured = fields.generateTargetBranch ? await generatedBranchOf(tree, head, context) : fields.targetBranch
  const branch = configured ?? head.branch
  const field = ['targetBranch']
  if (branch === undefined) {
    throw new ConfigError('The working tree is not on a branch. Set targetBranch or generateTargetBranch.', { field })
  }
  const name = parseRefName('branch', branch, field)
  await refuseToPushLoginFiles(tree, head.commit, context)
  return {
    branch: name,
    head: head.commit,
    force: fields.force || fields.generateTargetBranch,
    isOwnCommit: context.notes.get(lastCommitNoteKey(tree)) === head.commit,
    policy: fields.integrationPolicy ?? defaultIntegrationPolicy(context),
    author: authorOfWorkTree(context, tree),
    maxAttempts: fields.maxAttempts,
  }
}

/** `commitURL` is left out when the provider is unknown. It has Kargo's form: HTTPS, in lower case. */
export function buildPushOutputs(
  tree: WorkTree,
  provider: Provider | undefined,
  commit: string,
  branch?: string,
): JsonObject {
  const outputs = { ...(branch !== undefined && { branch }), commit }
  try {
    const url = commitURL(resolveForgeAddress(tree.remote('push').url, provider, tree.git.runtime.env), commit)
    return { ...outputs, commitURL: url.replace(/^http:/, 'https:').toLowerCase() }
  } catch (error) {
    if (error instanceof ConfigError) return outputs
    throw error
  }
}

/** Says whose login the last command on the remote used, since that decides what the push may do and what it starts. */
export function logLogin(tree: WorkTree): void {
  const { lastLogin, runtime } = tree.remote('push')
  if (lastLogin) runtime.log.info(`Logged in with ${lastLogin}.`)
}
