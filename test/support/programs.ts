// Starts real servers for a test, and stops them.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { cleanEnv, tempDir } from './runtime.ts'
import { tool } from './tools.ts'

// This only catches a hang.
const LONGEST_WAIT_MS = 120_000

export const asFlags = (flags) => Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`)

/** Calls `look` until it gives something true, and gives that. An error counts as "not yet". */
export async function waitUntil(what, look, { giveUp = () => false } = {}) {
  let cause
  for (const deadline = Date.now() + LONGEST_WAIT_MS; Date.now() < deadline && !giveUp(); await sleep(50)) {
    try {
      const found = await look()
      if (found) return found
    } catch (error) {
      cause = error
    }
  }
  throw new Error(`Gave up waiting until ${what}.`, { cause })
}

/** Servers that need one another, and so end together. */
export function programGroup() {
  const programs = []
  const output = () => programs.map(({ title, printed }) => `--- ${title}\n${printed}`).join('\n')
  const close = () => Promise.all(programs.map(({ child, closed }) => (child.kill('SIGKILL'), closed)))
  const hasEnded = ({ child }) => child.exitCode !== null || child.signalCode !== null
  return {
    /** `name` is a tool of scripts/tools/list.ts. */
    start(name, args, { cwd = tempDir(), env = {}, title = name } = {}) {
      const child = spawn(tool(name), args, { cwd, env: cleanEnv(env), stdio: ['ignore', 'pipe', 'pipe'] })
      const program = { title, child, printed: '', closed: once(child, 'exit') }
      for (const stream of [child.stdout, child.stderr])
        stream.on('data', (chunk) => (program.printed = (program.printed + chunk).slice(-4000)))
      programs.push(program)
    },
    /** As `waitUntil`, but a failure stops the programs and shows the last that each has printed. */
    async waitUntil(what, look) {
      try {
        return await waitUntil(what, look, { giveUp: () => programs.some(hasEnded) })
      } catch (error) {
        await close()
        throw new Error(`${error.message}\n${output()}`, { cause: error })
      }
    },
    output,
    close,
  }
}
