import { mkdir } from 'node:fs/promises'
import * as v from 'valibot'
import { clearFlagsThatHideEdits } from '../../clients/git/write/index-flags.ts'
import { nonEmptyText, required } from '../../schema/fields.ts'
import { defineStep } from '../definition.ts'
import { openStepWorkTree } from './step-work-tree.ts'

export default defineStep({
  name: 'git-clear',
  summary: 'Deletes every file of a working tree, so that its contents can be made afresh.',
  details: '`.git`, ignored files and files outside a sparse checkout stay.',
  example: 'path: ./out',
  config: v.strictObject({
    path: required(nonEmptyText, 'The working tree, or a folder inside one.'),
  }),
  effect: { reach: 'workspace', files: 'writes' },
  async run({ path }, context) {
    const tree = await openStepWorkTree(context, path)
    const { git, folder, pathspec } = tree
    await clearFlagsThatHideEdits(tree, [pathspec])
    // Untracked files are removed first, while .gitignore still exists to protect the ignored ones.
    await git.run(['clean', '--quiet', '--force', '-d', '--', pathspec])
    await git.run(['rm', '--quiet', '--force', '-r', '--ignore-unmatch', '--', pathspec])
    await mkdir(folder, { recursive: true })
    return {}
  },
})
