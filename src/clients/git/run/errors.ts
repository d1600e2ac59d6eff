// Sorts git's error output into transient errors and permanent ones, and gives advice for the permanent ones.
import type { ProgramResult } from '../../../runtime/program.ts'

const MAX_DETAIL_CHARACTERS = 4000

const joinPatterns = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join('|'), 'i')

const ACCESS_DENIED = joinPatterns(
  /could not read (Username|Password)|Authentication failed|access denied/,
  /(returned error:|HTTP) 40[13]|Permission denied \(/,
)
const UNKNOWN_HOST_KEY = /Host key verification failed/
const UNTRUSTED_CERTIFICATE = /certificate (problem|verif)|certificate subject name|SEC_E_UNTRUSTED_ROOT/i
// A line that starts with "remote:" is about the server's disk. Signal 25 is for a file past the limit of its size.
const FULL_DISK =
  /^(?!remote:).*(No space left on device|Out of diskspace|Disk quota exceeded|File too large|died of signal 25|unable to write file)/im
const TRANSIENT_ERROR = joinPatterns(
  // The server is busy, or out of reach.
  /(returned error:|HTTP) (408|429|5\d\d)|Could(n't| not) (resolve|connect)|Failed to connect/,
  /Connection (reset|refused|closed)|timed out|too slow|not responding|kex_exchange_identification/,
  // The connection broke.
  /Empty reply|early EOF|unexpected disconnect|hung up unexpectedly|RPC failed|(Recv|Send) failure|Broken pipe/,
  /closed by remote host|non-properly terminated|SSL_(read|connect|ERROR_SYSCALL)|HTTP\/2 stream/,
  // The reply was cut short.
  /transfer closed|bytes missing|still expected|expected flush after/,
)

/** "Not found" counts too, because forges hide a private repository from a login that may not read it. */
export const isLoginRefused = (stderr: string): boolean =>
  ACCESS_DENIED.test(stderr) || /repository.* not found/i.test(stderr)

/** Whether git's error output points to the network or an overloaded server, so that a retry may succeed. */
export function isTransientGitError(stderr: string): boolean {
  return (
    TRANSIENT_ERROR.test(stderr) &&
    ![ACCESS_DENIED, UNKNOWN_HOST_KEY, FULL_DISK].some((permanentError) => permanentError.test(stderr))
  )
}

export const isDiskFull = (stderr: string): boolean => FULL_DISK.test(stderr)

export const FULL_DISK_ADVICE = 'Git cannot write its files. Free some space on the disk.'

export function adviceForGitError(stderr: string, hadCredential: boolean): string | undefined {
  if (isDiskFull(stderr)) return FULL_DISK_ADVICE
  if (UNKNOWN_HOST_KEY.test(stderr)) {
    return "The server's SSH host key is unknown or has changed. Put its line from ssh-keyscan in the credential's knownHosts."
  }
  if (UNTRUSTED_CERTIFICATE.test(stderr)) {
    return "The server's certificate is not trusted. Name its authority's file in GIT_SSL_CAINFO."
  }
  if (!ACCESS_DENIED.test(stderr)) return undefined
  return hadCredential
    ? 'Authentication failed: the server refused the credential. Check that it is current and has access to this repository (a workflow token needs "contents: write" to push).'
    : 'Authentication failed: no credential matches this repository. Add one to the credentials.'
}

/** Git's error output without its "hint:" lines, which are about commands that the user did not run. */
export function errorOutputOf({ code, stdout, stderr }: ProgramResult): string {
  const lines = (stderr.trim() || stdout).split(/[\r\n]+/).map((line) => line.trimEnd())
  const output = lines.filter((line) => line !== '' && !line.startsWith('hint:')).join('\n')
  return output.slice(-MAX_DETAIL_CHARACTERS) || `exit status ${code}`
}

/** Git ended with a status other than 0. */
export class GitError extends Error {
  readonly result: ProgramResult
  readonly isPassing: boolean

  constructor(message: string, result: ProgramResult) {
    super(message)
    this.result = result
    this.isPassing = isTransientGitError(result.stderr)
  }
}
