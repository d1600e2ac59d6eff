import { chmodSync, copyFileSync, lstatSync, mkdirSync, readlinkSync, statSync, symlinkSync } from 'node:fs'
import path from 'node:path'
import { replaceFilesTogether } from '../../runtime/atomic-file.ts'
import { isPathInside, type Workspace } from '../../runtime/workspace.ts'
import { ConfigError } from '../../values/errors.ts'
import { type FileTreeEntry, refuseGitFolder } from './file-tree.ts'

const OUT_PATH_FIELD = 'outPath'

function refuseWrite(workspace: Workspace, file: string, reason: string): never {
  throw new ConfigError(`Cannot write "${workspace.relative(file)}": ${reason}.`, { field: [OUT_PATH_FIELD] })
}

/** Resolves and checks an entry's destination. A file replaces a symbolic link there, and is not written through it. */
function destinationOf(workspace: Workspace, target: string, { name, kind }: FileTreeEntry): string {
  const relativePath = workspace.relative(path.join(target, name))
  const file =
    kind === 'folder'
      ? workspace.resolve(relativePath, [OUT_PATH_FIELD])
      : workspace.resolveEntry(relativePath, [OUT_PATH_FIELD])
  if (!isPathInside(target, file))
    refuseWrite(workspace, path.join(target, name), 'a symbolic link leads out of the output folder')
  refuseGitFolder(workspace, file, OUT_PATH_FIELD)
  const existing = lstatSync(file, { throwIfNoEntry: false })
  if (existing && existing.isDirectory() !== (kind === 'folder')) {
    refuseWrite(workspace, file, `a ${existing.isDirectory() ? 'folder' : 'file'} is in its place`)
  }
  return file
}

function copyEntry({ kind, file }: FileTreeEntry, destination: string): void {
  if (kind === 'link') return symlinkSync(readlinkSync(file), destination)
  copyFileSync(file, destination)
  chmodSync(destination, statSync(file).mode & 0o777)
}

/** Copies entries into a folder, replacing files of the same name. If one cannot be written, no file is replaced. */
export function copyEntriesInto(workspace: Workspace, entries: readonly FileTreeEntry[], target: string): void {
  refuseGitFolder(workspace, target, OUT_PATH_FIELD)
  if (statSync(target, { throwIfNoEntry: false })?.isDirectory() === false)
    refuseWrite(workspace, target, 'a file is in its place')
  const planned = entries.map((entry) => ({ ...entry, destination: destinationOf(workspace, target, entry) }))
  for (const { kind, destination } of planned) if (kind !== 'folder') workspace.writtenFiles.add(destination)

  mkdirSync(target, { recursive: true })
  for (const { kind, file, destination } of planned) {
    // A folder always gets full permissions for its owner, who must be able to fill it and remove it.
    if (kind === 'folder') mkdirSync(destination, { recursive: true, mode: (statSync(file).mode & 0o777) | 0o700 })
  }
  replaceFilesTogether(
    planned
      .filter(({ kind, file, destination }) => kind !== 'folder' && file !== destination)
      .map((entry) => ({ file: entry.destination, write: (temporaryFile) => copyEntry(entry, temporaryFile) })),
  )
}
