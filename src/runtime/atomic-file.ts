import { closeSync, fchmodSync, openSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import { errorCodeOf } from '../values/errors.ts'

function modeOf(file: string): number | undefined {
  try {
    return statSync(file).mode & 0o7777
  } catch (error) {
    if (errorCodeOf(error) === 'ENOENT') return undefined
    throw error
  }
}

// A rename is atomic only within one file system, so the temporary file is in the same folder.
const temporaryFileBeside = (file: string): string =>
  path.join(path.dirname(file), `.waybill-${Math.random().toString(36).slice(2)}.tmp`)

/** The system's message for a write that failed names no file, or only the temporary one. */
function namingFile(error: unknown, file: string): unknown {
  const isFailedWrite = /^(ENOSPC|EFBIG|EDQUOT|EIO|EROFS|EACCES)$/.test(errorCodeOf(error) ?? '')
  if (isFailedWrite && error instanceof Error) error.message = `Cannot write ${file}: ${error.message.split(',')[0]}.`
  return error
}

/**
 * Writes a file so that a reader sees all of the old contents or all of the new. The file keeps its mode unless
 * `mode` is given. Its folder must exist. A symbolic link would be replaced itself, so pass a resolved path.
 */
export async function replaceFile(
  file: string,
  contents: Buffer | string | AsyncIterable<Buffer>,
  options: { mode?: number } = {},
): Promise<void> {
  const mode = options.mode ?? modeOf(file)
  const temporaryFile = temporaryFileBeside(file)
  try {
    const descriptor = openSync(temporaryFile, 'wx', mode)
    try {
      if (typeof contents === 'string' || Buffer.isBuffer(contents)) writeFileSync(descriptor, contents)
      else for await (const chunk of contents) writeFileSync(descriptor, chunk)
      // `openSync` applied the umask to the mode, so the exact mode is set here.
      if (mode !== undefined) fchmodSync(descriptor, mode)
    } finally {
      closeSync(descriptor)
    }
    renameSync(temporaryFile, file)
  } catch (error) {
    rmSync(temporaryFile, { force: true })
    throw namingFile(error, file)
  }
}

/**
 * Replaces several files, and none of them until all are written. Each `write` makes a file or a symbolic link at the
 * path that it is given.
 */
export function replaceFilesTogether(files: readonly { file: string; write: (temporaryFile: string) => void }[]): void {
  const planned = files.map((item) => ({ ...item, temporaryFile: temporaryFileBeside(item.file) }))
  let current = ''
  try {
    for (const { file, write, temporaryFile } of planned) {
      current = file
      write(temporaryFile)
    }
    for (const { file, temporaryFile } of planned) renameSync(temporaryFile, (current = file))
  } catch (error) {
    for (const { temporaryFile } of planned) rmSync(temporaryFile, { force: true })
    throw namingFile(error, current)
  }
}
