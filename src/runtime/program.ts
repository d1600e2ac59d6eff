import { type ChildProcess, spawn } from 'node:child_process'
import path from 'node:path'
import { formatDuration } from '../values/duration.ts'
import { errorCodeOf, TerminalError } from '../values/errors.ts'
import { LONGEST_TIMER_MS } from './clock.ts'
import { childEnvironment, findProgramOnPath } from './program-path.ts'
import type { Environment, Runtime } from './runtime.ts'

const DEFAULT_TIMEOUT_MS = 30 * 60_000
const DEFAULT_MAX_OUTPUT_BYTES = 256 * 2 ** 20
const KILL_GRACE_MS = 2000

export interface ProgramOptions {
  cwd?: string
  /** Overrides variables of the runtime's environment. The value undefined removes a variable. */
  env?: Environment
  input?: string | Buffer
  timeoutMs?: number
  maxOutputBytes?: number
}

export interface ProgramResult {
  code: number
  stdout: string
  stderr: string
  /** The standard output as raw bytes. */
  bytes: Buffer
}

/** Signals the program's whole process group, since a child process of its own would otherwise keep the pipes open. */
function signalProcessGroup(child: ChildProcess, signal: NodeJS.Signals): void {
  try {
    if (process.platform === 'win32' || child.pid === undefined) child.kill(signal)
    else process.kill(-child.pid, signal)
  } catch {
    // It has ended already.
  }
}

/**
 * Runs a program by its full path, never through a shell. It resolves for any exit code, and rejects on a timeout or a
 * cancellation.
 */
export function runProgram(
  runtime: Pick<Runtime, 'env' | 'signal'>,
  program: string,
  args: readonly string[],
  options: ProgramOptions = {},
): Promise<ProgramResult> {
  const { timeoutMs = DEFAULT_TIMEOUT_MS, maxOutputBytes = DEFAULT_MAX_OUTPUT_BYTES } = options
  return new Promise((resolve, reject) => {
    runtime.signal.throwIfAborted()
    const { cwd } = options
    const env = childEnvironment(runtime.env, options.env, cwd)
    const file = path.basename(program) === program ? findProgramOnPath(program, env) : path.resolve(cwd ?? '', program)
    const missing = `Cannot run ${program}: it is not installed, or not on PATH.`
    if (file === undefined) throw new TerminalError(missing)
    const child = spawn(file, args, { cwd, env, detached: process.platform !== 'win32', windowsHide: true })

    let stopReason: Error | undefined
    let killTimer: NodeJS.Timeout | undefined
    const stop = (reason: Error): void => {
      if (stopReason) return
      stopReason = reason
      signalProcessGroup(child, 'SIGTERM')
      killTimer = setTimeout(() => {
        signalProcessGroup(child, 'SIGKILL')
        child.stdout.destroy()
        child.stderr.destroy()
      }, KILL_GRACE_MS)
    }
    const cancel = (): void => stop(new Error(`${program} was cancelled.`))
    const expire = (): void => stop(new Error(`${program} did not finish within ${formatDuration(timeoutMs)}.`))
    const deadline = setTimeout(expire, Math.min(timeoutMs, LONGEST_TIMER_MS))
    runtime.signal.addEventListener('abort', cancel)

    let size = 0
    const collect = (chunks: Buffer[]) => (chunk: Buffer) => {
      size += chunk.length
      if (size <= maxOutputBytes) chunks.push(chunk)
      else stop(new TerminalError(`${program} printed more than the limit of ${maxOutputBytes / 2 ** 20} MiB.`))
    }
    const stdout: Buffer[] = []
    const stderr: Buffer[] = []
    child.stdout.on('data', collect(stdout))
    child.stderr.on('data', collect(stderr))
    // A program may exit without reading its input.
    child.stdin.on('error', () => {}).end(options.input)

    child.on('error', (error) => {
      stopReason ??= errorCodeOf(error) === 'ENOENT' ? new TerminalError(missing, { cause: error }) : error
    })
    child.on('close', (code, signal) => {
      clearTimeout(deadline)
      clearTimeout(killTimer)
      runtime.signal.removeEventListener('abort', cancel)
      if (stopReason || code === null) return reject(stopReason ?? new Error(`${program} was ended by ${signal}.`))
      const bytes = Buffer.concat(stdout)
      resolve({ code, bytes, stdout: bytes.toString(), stderr: Buffer.concat(stderr).toString() })
    })
  })
}
