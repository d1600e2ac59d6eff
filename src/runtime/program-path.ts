// Finds programs on PATH. They are often run inside a clone, whose files must never be taken for a program.
import { accessSync, constants, statSync } from 'node:fs'
import path from 'node:path'
import type { Environment } from './runtime.ts'

const isWindows = process.platform === 'win32'
// The C library searches these when there is no PATH. An empty PATH would mean the current folder.
const DEFAULT_FOLDERS = isWindows ? [] : ['/usr/bin', '/bin']

const isPathVariable = (name: string): boolean => (isWindows ? name.toUpperCase() : name) === 'PATH'

function pathEntriesIn(env: Environment): string[] {
  const [, value = ''] = Object.entries(env).findLast(([name]) => isPathVariable(name)) ?? []
  return (isWindows ? value.replaceAll('"', '') : value).split(path.delimiter).filter(Boolean)
}

/**
 * A child program's environment, with only absolute folders on its PATH, since it may start other programs in turn.
 * An inherited relative entry is dropped. One that `overrides` adds was written for this program, and counts from `cwd`.
 */
export function childEnvironment(inherited: Environment, overrides: Environment = {}, cwd = '.'): Environment {
  const env = { ...inherited, ...overrides }
  const inheritedEntries = pathEntriesIn(inherited)
  const folders = pathEntriesIn(env).flatMap((entry) => {
    if (path.isAbsolute(entry)) return entry
    return inheritedEntries.includes(entry) ? [] : path.resolve(cwd, entry)
  })
  return {
    ...Object.fromEntries(Object.entries(env).filter(([name]) => !isPathVariable(name))),
    PATH: (folders.length > 0 ? folders : DEFAULT_FOLDERS).join(path.delimiter),
    // Windows searches the current folder before PATH unless this is set.
    ...(isWindows && { NoDefaultCurrentDirectoryInExePath: '1' }),
  }
}

export function isProgramFile(file: string): boolean {
  try {
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return false
    accessSync(file, constants.X_OK)
    return true
  } catch {
    return false
  }
}

/** The full path of the program of this name in one of PATH's absolute folders. */
export function findProgramOnPath(name: string, env: Environment): string | undefined {
  // Windows starts only these two kinds of file without a shell.
  const fileNames = isWindows && !/\.(com|exe)$/i.test(name) ? [`${name}.com`, `${name}.exe`] : [name]
  return pathEntriesIn(env)
    .filter((folder) => path.isAbsolute(folder))
    .flatMap((folder) => fileNames.map((fileName) => path.join(folder, fileName)))
    .find(isProgramFile)
}
