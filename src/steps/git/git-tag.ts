import * as v from 'valibot'
import { findCommit } from '../../clients/git/commits.ts'
import { findRemoteTag } from '../../clients/git/push/push-tag.ts'
import { catchUpWithEarlierPush } from '../../clients/git/push/sync-work-tree.ts'
import { fetchCommit } from '../../clients/git/read/fetch.ts'
import { parseRefName } from '../../clients/git/ref-name.ts'
import { readHead, type WorkTree } from '../../clients/git/work-tree.ts'
import { withCommitIdentity } from '../../clients/git/write/commit-identity.ts'
import { flag, nonEmptyText, optional, required } from '../../schema/fields.ts'
import { TerminalError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { defineStep } from '../definition.ts'
import { authorOfWorkTree } from './author.ts'
import { openStepWorkTree } from './step-work-tree.ts'

/**
 * Normally HEAD. A rebuilt working tree has not been through the push that rebased or merged its commit, so there it
 * is the commit that the first run tagged, or the one that the push left on the branch.
 */
async function commitToTag(tree: WorkTree, { replaying, previous }: StepContext): Promise<string> {
  const { commit, branch } = await readHead(tree)
  if (replaying && typeof previous?.commit === 'string') {
    const recorded = parseRefName('commit', previous.commit)
    return (await findCommit(tree.git, recorded)) ?? (await fetchCommit(tree, recorded)) ?? commit
  }
  return tree.record?.replayed && branch !== undefined ? catchUpWithEarlierPush(tree, branch, commit) : commit
}

async function tagExists(tree: WorkTree, name: string, { replaying }: StepContext): Promise<boolean> {
  if (await findCommit(tree.git, `refs/tags/${name}`)) return true
  // git-clone fetches no tags, so the remote is asked. A replay does not ask, as the tag there may be its own.
  return tree.record !== undefined && !replaying && (await findRemoteTag(tree, name)) !== undefined
}

export default defineStep({
  name: 'git-tag',
  summary: 'Makes an annotated tag on the current commit of a working tree. git-push publishes it.',
  example: 'path: ./out\ntag: v1.4.0\nmessage: Release 1.4.0',
  config: v.strictObject({
    path: required(nonEmptyText, 'The working tree.'),
    tag: required(nonEmptyText, 'The name of the tag.'),
    message: required(nonEmptyText, 'The annotation.'),
    force: optional(
      flag,
      'Replace a tag of the same name in the working tree. git-push replaces none on the remote.',
      false,
    ),
  }),
  outputs: { commit: 'The commit that was tagged.' },
  effect: { reach: 'read', files: 'writes' },
  onlyDescribes: true,
  async run({ path, tag, message, force }, context) {
    const name = parseRefName('tag', tag, ['tag'])
    const tree = await openStepWorkTree(context, path)
    if (!force && (await tagExists(tree, name, context))) {
      throw new TerminalError(`The tag ${name} already exists. Choose another name, or set force.`)
    }
    const commit = await commitToTag(tree, context)
    await withCommitIdentity(context, authorOfWorkTree(context, tree), context.startedAt, ({ options, signs }) => {
      const flags = [signs ? '--sign' : '--annotate', '--force', '--cleanup=whitespace', '--file=-']
      return tree.git.run(['tag', ...flags, '--', name, commit], { ...options, input: context.secrets.redact(message) })
    })
    return { outputs: { commit } }
  },
})
