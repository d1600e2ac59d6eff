// Stages what git-commit's `path` names.
import { lstatSync } from 'node:fs'
import type { WorkTree } from '../../clients/git/work-tree.ts'
import { clearFlagsThatHideEdits } from '../../clients/git/write/index-flags.ts'
import { ConfigError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { accountForIgnoredFiles } from './ignored-files.ts'
import { unstageLoginFiles } from './login-files.ts'
import { openStepWorkTree, openWorkTreeOfPaths, pathspecOf } from './step-work-tree.ts'

export interface StagedChanges {
  tree: WorkTree
  /** Set if other changes were staged before, which the commit must leave out. */
  onlyPathspecs?: string[]
}

async function add(tree: WorkTree, pathspecs: string[]): Promise<void> {
  const { git } = tree
  await clearFlagsThatHideEdits(tree, pathspecs)
  // Without --sparse, a file written outside a sparse checkout would be left out.
  const args = ['add', '--all', '--sparse', '--', ...pathspecs]
  const result = await git.attempt(args)
  if (result.code !== 0) throw git.errorFor(args, result)
  // Git stages a nested checkout as a submodule that nobody could fetch, so it is unstaged again.
  for (const [, folder] of result.stderr.matchAll(/^warning: adding embedded git repository: (.+)$/gm)) {
    await git.run(['rm', '--quiet', '--cached', '--force', '--', `:(literal)${folder}`])
    git.runtime.log.warn(`${folder} is a repository of its own, and is left out of the commit.`)
  }
}

async function listStaged({ git }: WorkTree, pathspecs: string[]): Promise<string[]> {
  const listing = await git.run(['diff', '--cached', '--name-only', '--no-renames', '-z', '--', ...pathspecs])
  return listing.split('\0').filter(Boolean)
}

/** As in Kargo: the changes in one folder, and whatever was staged before. */
export async function stageFolder(context: StepContext, configuredPath: string): Promise<StagedChanges> {
  const tree = await openStepWorkTree(context, configuredPath)
  await add(tree, [tree.pathspec])
  await accountForIgnoredFiles(tree, { paths: [tree.folder], pathspecs: [tree.pathspec] }, context)
  await unstageLoginFiles(tree, context)
  return { tree }
}

/** For an action: the changes in these files and folders, and no others. */
export async function stageOnly(context: StepContext, configuredPaths: string[]): Promise<StagedChanges> {
  const { tree, absolutePaths } = await openWorkTreeOfPaths(context, configuredPaths)
  const pathspecs: string[] = []
  const unstaged: string[] = []
  for (const file of absolutePaths) {
    const exists = lstatSync(file, { throwIfNoEntry: false }) !== undefined
    const pathspec = pathspecOf(tree.root, file, exists || !file.includes('*') ? 'literal' : 'glob')
    pathspecs.push(pathspec)
    if (exists || (await tree.git.run(['ls-files', '--cached', '--others', '--exclude-standard', '--', pathspec]))) {
      unstaged.push(pathspec)
    } else if ((await listStaged(tree, [pathspec])).length === 0) {
      throw new ConfigError(`There is no file or folder "${context.workspace.relative(file)}".`, { field: ['path'] })
    }
  }
  if (unstaged.length > 0) await add(tree, unstaged)
  await accountForIgnoredFiles(tree, { paths: absolutePaths, pathspecs }, context)
  await unstageLoginFiles(tree, context)
  if (pathspecs.includes('.')) return { tree }

  const wanted = new Set(await listStaged(tree, pathspecs))
  const others = (await listStaged(tree, [])).filter((name) => !wanted.has(name))
  if (others.length === 0) return { tree }
  context.log.warn(`Staged, but outside "path", so left out of the commit: ${others.slice(0, 10).join(', ')}.`)
  return { tree, onlyPathspecs: [...wanted].map((name) => `:(literal)${name}`) }
}
