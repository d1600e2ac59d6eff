import { lstatSync, readlinkSync, realpathSync } from 'node:fs'
import path from 'node:path'
import { ConfigError, errorCodeOf } from '../values/errors.ts'
import type { FieldPath } from '../values/position.ts'

const MAX_LINKS = 40

export function isPathInside(parent: string, child: string): boolean {
  const relative = path.relative(parent, child)
  return relative !== '..' && !relative.startsWith(`..${path.sep}`) && !path.isAbsolute(relative)
}

/** Resolves the symbolic links in a path, even if its last parts do not exist yet or are a dangling link. */
function followLinks(target: string, linksLeft = MAX_LINKS): string {
  try {
    return realpathSync.native(target)
  } catch (error) {
    if (errorCodeOf(error) !== 'ENOENT' || linksLeft === 0 || path.dirname(target) === target) throw error
  }
  const parent = followLinks(path.dirname(target), linksLeft)
  const entry = path.join(parent, path.basename(target))
  const isLink = lstatSync(entry, { throwIfNoEntry: false })?.isSymbolicLink()
  return isLink ? followLinks(path.resolve(parent, readlinkSync(entry)), linksLeft - 1) : entry
}

/** The folder that a promotion's steps share. It resolves every path from a config, so that none can leave it. */
export class Workspace {
  readonly root: string
  /** The absolute paths of the files that steps have rendered, copied or written. git-commit warns if git ignores one. */
  readonly writtenFiles = new Set<string>()

  constructor(root: string) {
    this.root = realpathSync.native(root)
  }

  /** The real, absolute path. If that is outside the workspace, it throws a ConfigError that points at `field`. */
  resolve(givenPath: string, field?: FieldPath): string {
    return this.#resolveInsideRoot(givenPath, field, followLinks)
  }

  /** Like `resolve`, but if the last part is a symbolic link, it gives the link's own path and not its target. */
  resolveEntry(givenPath: string, field?: FieldPath): string {
    return this.#resolveInsideRoot(givenPath, field, (target) =>
      path.join(followLinks(path.dirname(target)), path.basename(target)),
    )
  }

  /** The path as users write it: from the root, with forward slashes. */
  relative(absolute: string): string {
    return path.relative(this.root, absolute).replaceAll(path.sep, '/') || '.'
  }

  #resolveInsideRoot(givenPath: string, field: FieldPath | undefined, follow: (target: string) => string): string {
    const unresolvedPath = path.resolve(this.root, givenPath)
    let real: string
    try {
      real = follow(unresolvedPath)
    } catch (cause) {
      const reasons: Record<string, string> = { ENOTDIR: 'a part of it is a file', ELOOP: 'its links form a loop' }
      const code = errorCodeOf(cause) ?? 'unknown error'
      throw new ConfigError(`The path "${givenPath}" cannot be used: ${reasons[code] ?? code}.`, { field, cause })
    }
    if (isPathInside(this.root, real)) return real
    const how = isPathInside(this.root, unresolvedPath) ? ' through a symbolic link' : ''
    throw new ConfigError(`The path "${givenPath}" leads outside the workspace${how}. Use a path inside it.`, { field })
  }
}
