// `git add` passes over ignored files without a word, so a rendered manifest could be missing from a release.
import { existsSync } from 'node:fs'
import path from 'node:path'
import { errorOutputOf } from '../../clients/git/run/errors.ts'
import type { GitOptions } from '../../clients/git/run/git.ts'
import type { WorkTree } from '../../clients/git/work-tree.ts'
import { isPathInside } from '../../runtime/workspace.ts'
import type { StepContext } from '../context.ts'
import { readJobNote } from '../job-notes.ts'
import { workTreeRootOf } from './find-work-tree.ts'

const MAX_NAMED_FILES = 10
/** A step may copy these along with a folder. They are downloaded again where they are needed. */
const DOWNLOADED_DEPENDENCY = /(^|\/)(node_modules\/|charts\/[^/]+\.tgz$)/
const WITHOUT_GLOBAL_EXCLUDES: GitOptions = { settings: [['core.excludesFile', '']] }

const namesIn = (listing: string): string[] => listing.split('\0').filter(Boolean)

function listForMessage(items: string[]): string {
  const more = items.length > MAX_NAMED_FILES ? ` and ${items.length - MAX_NAMED_FILES} more` : ''
  return items.slice(0, MAX_NAMED_FILES).join(', ') + more
}

/** The files at or below these paths that steps have written, by their paths in the working tree. */
function writtenFilesIn({ root }: WorkTree, paths: string[], { workspace, notes }: StepContext): string[] {
  const written = new Set([
    ...workspace.writtenFiles,
    ...(readJobNote(notes, 'writtenFiles') ?? []),
    ...(readJobNote(notes, 'edits') ?? []).flatMap(({ file, changed }) => (changed ? file : [])),
  ])
  // A glob stands for the folder that it starts from.
  const parents = paths.map((given) => given.replace(/[^\\/]*\*.*/, ''))
  return [...written]
    .filter((file) => parents.some((parent) => isPathInside(parent, file)))
    .filter((file) => existsSync(file) && workTreeRootOf(workspace, path.dirname(file)) === root)
    .map((file) => path.relative(root, file).replaceAll(path.sep, '/'))
    .filter((file) => !DOWNLOADED_DEPENDENCY.test(file))
}

/** A checkout that git-clone made is never subject to the user's global excludes file. */
function hasGlobalExcludes({ record, config, git }: WorkTree): boolean {
  const { XDG_CONFIG_HOME, HOME = '' } = git.runtime.env
  const defaultFile = path.join(XDG_CONFIG_HOME || path.join(HOME, '.config'), 'git', 'ignore')
  return !record && (config.has('core.excludesfile') || existsSync(defaultFile))
}

/** What a step wrote is staged. Anything else stays out, since people keep editors' files and secrets out that way. */
async function stageGloballyExcluded({ git }: WorkTree, pathspecs: string[], written: Set<string>): Promise<void> {
  const args = ['ls-files', '--others', '--exclude-standard', '-z', '--', ...pathspecs]
  const hidden = namesIn(await git.run(args, WITHOUT_GLOBAL_EXCLUDES))
  const input = hidden.flatMap((file) => (written.has(file) ? `${file}\0` : [])).join('')
  if (input !== '') await git.run(['update-index', '--add', '-z', '--stdin'], { input })
  // A name that ends with a slash is another repository.
  const others = hidden.filter((file) => !written.has(file) && !DOWNLOADED_DEPENDENCY.test(file) && !file.endsWith('/'))
  if (others.length === 0) return
  git.runtime.log.warn(`Left out of the commit by this machine's global excludes file: ${listForMessage(others)}.`)
}

async function warnOfIgnored({ git }: WorkTree, files: string[]): Promise<void> {
  // The prefix keeps git from reading a name that starts with a colon as a pathspec.
  const input = files.map((file) => `./${file}\0`).join('')
  const result = await git.attempt(['check-ignore', '--verbose', '-z', '--stdin'], { input })
  if (result.code > 1) git.runtime.log.warn(`A file that a step wrote may not be committed: ${errorOutputOf(result)}`)
  const ignored = [...result.stdout.matchAll(/([^\0]*)\0(\d*)\0([^\0]*)\0\.\/([^\0]*)\0/g)]
    .filter(([, , , pattern]) => !pattern?.startsWith('!'))
    .map(([, source, line, , file]) => `${file} (${source}:${line})`)
  if (ignored.length === 0) return
  git.runtime.log.warn(
    `Written by a step, but left out of the commit because git ignores it: ${listForMessage(ignored)}. ` +
      'Change that rule if the file belongs to the release.',
  )
}

/** Call this after `git add`. `paths` are the absolute paths that `pathspecs` stand for. */
export async function accountForIgnoredFiles(
  tree: WorkTree,
  { paths, pathspecs }: { paths: string[]; pathspecs: string[] },
  context: StepContext,
): Promise<void> {
  const written = writtenFilesIn(tree, paths, context)
  if (hasGlobalExcludes(tree)) await stageGloballyExcluded(tree, pathspecs, new Set(written))
  if (written.length > 0) await warnOfIgnored(tree, written)
}
