import { lstatSync, rmSync, statSync } from 'node:fs'
import path from 'node:path'
import * as v from 'valibot'
import { compileGlob } from '../../expression/glob.ts'
import type { Workspace } from '../../runtime/workspace.ts'
import { exactlyOneOf, flag, nonEmptyList, nonEmptyText, optional } from '../../schema/fields.ts'
import { ConfigError, messageOf, TerminalError } from '../../values/errors.ts'
import type { FieldPath } from '../../values/position.ts'
import { defineStep } from '../definition.ts'
import { isInGitFolder, listFileTree } from './file-tree.ts'

// The matcher backtracks, so each star in a name multiplies its work.
const MAX_STARS = 6

function findByPath(workspace: Workspace, configuredPath: string, field: FieldPath): string[] {
  const file = workspace.resolveEntry(configuredPath, field)
  if (file === workspace.root)
    throw new ConfigError('The workspace itself cannot be deleted. Name what is in it.', { field })
  return lstatSync(file, { throwIfNoEntry: false }) ? [file] : []
}

async function findByGlob(workspace: Workspace, pattern: string, field: FieldPath): Promise<string[]> {
  const segments = pattern.replace(/\/+$/, '').split('/')
  const firstGlob = segments.findIndex((segment) => /[*?[{\\]/.test(segment))
  if (firstGlob < 0) return findByPath(workspace, pattern, field)
  if (segments.slice(firstGlob).includes('..'))
    throw new ConfigError(`The pattern "${pattern}" has ".." after a wildcard.`, { field })
  if (segments.some((segment) => segment.split(/\*+/).length > MAX_STARS + 1)) {
    throw new ConfigError(`A name in "${pattern}" has more than the limit of ${MAX_STARS} stars.`, { field })
  }

  const matches = await compileGlob(segments.slice(firstGlob).join('/')).catch((cause: unknown) => {
    throw new ConfigError(messageOf(cause), { field, cause })
  })
  const base = workspace.resolve(`${segments.slice(0, firstGlob).join('/') || (firstGlob ? '' : '.')}/`, field)
  if (!statSync(base, { throwIfNoEntry: false })?.isDirectory()) return []
  return listFileTree(base, ({ name }) => isInGitFolder(name))
    .filter(({ name }) => matches(name))
    .map(({ name }) => path.join(base, name))
}

export default defineStep({
  name: 'delete',
  summary: 'Deletes files and folders.',
  details:
    'A symbolic link is removed, not its target. A wildcard never matches `.git`. Nothing is deleted unless every path is acceptable.',
  example: "paths: ['out/**/*.tmp']\npathsAreGlobs: true",
  config: v.pipe(
    v.strictObject({
      path: optional(nonEmptyText, 'The file or folder to delete.'),
      paths: optional(nonEmptyList(nonEmptyText), 'Several, in place of `path`.'),
      pathsAreGlobs: optional(flag, 'Whether they are patterns, with `*`, `**`, `?`, `[a-z]` and `{a,b}`.'),
      strict: optional(flag, 'Whether a path or pattern that finds nothing fails the step.'),
    }),
    exactlyOneOf('path', 'paths'),
  ),
  effect: { reach: 'workspace', files: 'writes' },
  async run({ path: single = '', paths, pathsAreGlobs, strict }, { workspace }) {
    const filesToDelete = new Set<string>()
    for (const [index, configuredPath] of (paths ?? [single]).entries()) {
      const found = await (pathsAreGlobs ? findByGlob : findByPath)(
        workspace,
        configuredPath,
        paths ? ['paths', index] : ['path'],
      )
      if (strict && found.length === 0)
        throw new TerminalError(`Nothing was found at "${configuredPath}", and strict is set.`)
      for (const file of found) filesToDelete.add(file)
    }
    for (const file of filesToDelete) rmSync(file, { recursive: true, force: true })
    return { message: `Deleted ${filesToDelete.size} ${filesToDelete.size === 1 ? 'entry' : 'entries'}.` }
  },
})
