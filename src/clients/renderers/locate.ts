import os from 'node:os'
import path from 'node:path'
import { findProgramOnPath, isProgramFile } from '../../runtime/program-path.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { messageOf, TerminalError } from '../../values/errors.ts'
import { releaseOf, type Renderer } from './releases.ts'

/** Finds the program on PATH, else in the cache, else downloads it. PATH is skipped if a version is set explicitly. */
export async function locateRenderer(runtime: Runtime, name: Renderer): Promise<string> {
  const { env } = runtime
  const program = process.platform === 'win32' ? `${name}.exe` : name
  const installed = findProgramOnPath(name, env)
  if (installed && !env[`WAYBILL_${name.toUpperCase()}_VERSION`]) return installed

  const release = releaseOf(name, env)
  const cache = env.RUNNER_TOOL_CACHE || env.XDG_CACHE_HOME || path.join(env.HOME || os.homedir(), '.cache')
  const cached = path.join(cache, 'waybill', `${name}-${release.version}-${process.arch}`, program)
  if (isProgramFile(cached)) return cached
  const { download } = await import('./download.ts')
  await download(runtime, release, cached).catch((cause: unknown) => {
    const message = `${name} ${release.version} is not installed, and cannot be downloaded: ${messageOf(cause)} Put ${name} on PATH.`
    throw cause instanceof TerminalError ? new TerminalError(message, { cause }) : new Error(message, { cause })
  })
  return cached
}
