import * as v from 'valibot'
import { findCommit } from '../../clients/git/commits.ts'
import { fetchCommit } from '../../clients/git/fetch.ts'
import { followEarlierPush } from '../../clients/git/follow.ts'
import { refName } from '../../clients/git/ref-name.ts'
import { withPen } from '../../clients/git/signing.ts'
import { findRemoteTag } from '../../clients/git/tags.ts'
import { readHead, type WorkTree } from '../../clients/git/work-tree.ts'
import { flag, nonEmptyText, optional, required } from '../../schema/fields.ts'
import { Failure } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { defineStep } from '../definition.ts'
import { authorOf } from './author.ts'
import { openTree } from './open-tree.ts'

/** HEAD, unless the tree was rebuilt without the push that had rebased or merged it. */
async function commitToTag(tree: WorkTree, { replaying, previous }: StepContext): Promise<string> {
  const { commit, branch } = await readHead(tree)
  if (replaying && typeof previous?.commit === 'string') {
    const recorded = refName('commit', previous.commit)
    return (await findCommit(tree.git, recorded)) ?? (await fetchCommit(tree, recorded)) ?? commit
  }
  return tree.record?.replayed && branch !== undefined ? followEarlierPush(tree, branch, commit) : commit
}

async function isTaken(tree: WorkTree, name: string, { replaying }: StepContext): Promise<boolean> {
  if (await findCommit(tree.git, `refs/tags/${name}`)) return true
  // git-clone fetches no tags. In a replay, the remote's may well be our own.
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
    const name = refName('tag', tag, ['tag'])
    const tree = await openTree(context, path)
    if (!force && (await isTaken(tree, name, context))) {
      throw new Failure(`The tag ${name} already exists. Choose another name, or set force.`)
    }
    const commit = await commitToTag(tree, context)
    await withPen(context, authorOf(context, tree), context.startedAt, ({ options, signs }) => {
      const flags = [signs ? '--sign' : '--annotate', '--force', '--cleanup=whitespace', '--file=-']
      return tree.git.run(['tag', ...flags, '--', name, commit], { ...options, input: context.secrets.redact(message) })
    })
    return { outputs: { commit } }
  },
})
