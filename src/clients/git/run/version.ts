// An old git fails in words that point elsewhere. Its version is asked only after such a failure.
import { type ProgramResult, runProgram } from '../../../runtime/program.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import { TerminalError } from '../../../values/errors.ts'

const OLDEST_SUPPORTED = 38
/** Earlier versions ignore GIT_CONFIG_COUNT, through which they are given the login. */
const OLDEST_THAT_LOGS_IN = 31

// Before 2.38, git ignores a safe.directory that it is given in its environment.
const NEEDS_NEWER_GIT = /^usage: git |unknown option|is not a git command|dubious ownership|unsafe repository/m

async function refuseGitOlderThan(runtime: Runtime, minor: number, consequence: string): Promise<void> {
  const { stdout } = await runProgram(runtime, 'git', ['version'])
  const [version, foundMajor, foundMinor] = /(\d+)\.(\d+)(?:\.\d+)?/.exec(stdout) ?? []
  if (Number(foundMajor) < 2 || (foundMajor === '2' && Number(foundMinor) < minor)) {
    throw new TerminalError(`Git ${version} is too old: ${consequence}. Install git 2.${OLDEST_SUPPORTED} or newer.`)
  }
}

/** Throws if a command has failed because git is too old for it. */
export async function refuseGitTooOldFor(
  runtime: Runtime,
  command = '',
  { code, stderr }: ProgramResult,
): Promise<void> {
  if (code === 0 || !NEEDS_NEWER_GIT.test(stderr)) return
  await refuseGitOlderThan(runtime, OLDEST_SUPPORTED, `it cannot run "git ${command}" as Waybill needs it`)
}

/** For a refused login. Throws if git is too old to have sent it. */
export const refuseGitTooOldToLogIn = (runtime: Runtime): Promise<void> =>
  refuseGitOlderThan(runtime, OLDEST_THAT_LOGS_IN, 'it did not send the credential')
