// The repository that a command was started in, for the commands that only read its remote and its branches.
import { existsSync, realpathSync, statSync } from 'node:fs'
import path from 'node:path'
import type { Runtime } from '../../runtime/runtime.ts'
import { ConfigError } from '../../values/errors.ts'
import { Git } from './run/git.ts'
import { safeDirectorySettings } from './run/settings.ts'

function findRoot(folder: string): string | undefined {
  if (existsSync(path.join(folder, '.git'))) return folder
  return path.dirname(folder) === folder ? undefined : findRoot(path.dirname(folder))
}

/**
 * Runs git in `folder`. A repository that another user owns is trusted if that user owns `folder` too, as in a
 * container job. One that merely lies above it, such as a stranger's `/tmp/.git`, is not.
 */
export function gitInEnclosingRepository(runtime: Runtime, folder: string): Git {
  const root = findRoot(realpathSync.native(folder))
  const isTrusted = root !== undefined && statSync(path.join(root, '.git')).uid === statSync(folder).uid
  return new Git(runtime, folder, { settings: isTrusted ? safeDirectorySettings(root) : [] })
}

/** The root of the working tree, or the folder that git runs in if there is none. Throws if git distrusts the owner. */
export async function findEnclosingRoot(git: Git): Promise<string> {
  const { stdout, stderr } = await git.attempt(['rev-parse', '--show-cdup'])
  const distrusted = /dubious ownership in repository at '(.*)'/.exec(stderr)?.[1]
  if (distrusted === undefined) return path.resolve(git.directory, stdout.trim())
  throw new ConfigError(
    `Git does not read the repository at ${distrusted}, because another user owns it. ` +
      `If you trust it, run: git config --global --add safe.directory ${distrusted}`,
  )
}
