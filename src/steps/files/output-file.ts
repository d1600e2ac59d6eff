import { mkdirSync, statSync } from 'node:fs'
import path from 'node:path'
import type { Workspace } from '../../runtime/workspace.ts'
import { ConfigError } from '../../values/errors.ts'
import { refuseGitFolder } from './file-tree.ts'

/** Resolves the path of a file that a step is about to write, and creates its parent folders. */
export function prepareOutputFile(workspace: Workspace, configuredPath: string, field: string): string {
  const file = workspace.resolve(configuredPath, [field])
  refuseGitFolder(workspace, file, field)
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory()) {
    throw new ConfigError(`"${configuredPath}" is a folder. Name a file.`, { field: [field] })
  }
  mkdirSync(path.dirname(file), { recursive: true })
  workspace.writtenFiles.add(file)
  return file
}
