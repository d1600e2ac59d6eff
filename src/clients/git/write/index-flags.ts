import { existsSync, lstatSync } from 'node:fs'
import path from 'node:path'
import type { WorkTree } from '../work-tree.ts'

function isOnDisk(file: string): boolean {
  try {
    return lstatSync(file, { throwIfNoEntry: false }) !== undefined
  } catch {
    // A file now stands where one of its folders was.
    return false
  }
}

/**
 * Git does not look at a file that is marked assume-unchanged or skip-worktree, so an edit of it would be left out.
 * In a sparse checkout a missing file keeps skip-worktree, since that is what tells it from a deleted one.
 */
export async function clearFlagsThatHideEdits({ git, root }: WorkTree, pathspecs: string[]): Promise<void> {
  const rows = (await git.run(['ls-files', '-v', '-z', '--', ...pathspecs])).split('\0')
  const filesTagged = (tag: RegExp): string[] => rows.flatMap((row) => (tag.test(row) ? row.slice(2) : []))
  const clear = async (flag: string, files: string[]): Promise<void> => {
    if (files.length > 0) await git.run(['update-index', flag, '-z', '--stdin'], { input: `${files.join('\0')}\0` })
  }
  await clear('--no-assume-unchanged', filesTagged(/^[hs] /))
  const skipped = filesTagged(/^[Ss] /)
  if (skipped.length === 0) return
  const isSparse = existsSync(path.resolve(root, await git.run(['rev-parse', '--git-path', 'info/sparse-checkout'])))
  await clear('--no-skip-worktree', isSparse ? skipped.filter((file) => isOnDisk(path.join(root, file))) : skipped)
}
