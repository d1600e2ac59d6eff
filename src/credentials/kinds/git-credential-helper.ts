import path from 'node:path'
import { gitEnvironment } from '../../clients/git/run/settings.ts'
import { runProgram } from '../../runtime/program.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import type { IssuedLogin } from '../login-cache.ts'

const LIMITS = { timeoutMs: 30_000, maxOutputBytes: 2 ** 20 }

/** The login that git's credential helpers have stored for this address. Nobody is prompted for one. */
export async function findGitHelperLogin(runtime: Runtime, url: URL): Promise<IssuedLogin | undefined> {
  // In an empty folder only the person's own configuration counts, and not that of a checkout.
  const cwd = await runtime.scratch.directory('credential')
  const env = {
    ...gitEnvironment(runtime.env, [['credential.interactive', 'false']]),
    // An empty value also turns off core.askPass and SSH_ASKPASS.
    GIT_ASKPASS: '',
    GIT_CEILING_DIRECTORIES: path.dirname(cwd),
  }
  const input = `url=${url.origin}${url.pathname}\n\n`
  const { code, stdout } = await runProgram(runtime, 'git', ['credential', 'fill'], { ...LIMITS, cwd, env, input })
  const valueOf = (key: string): string => new RegExp(`^${key}=(.*)$`, 'm').exec(stdout)?.[1] ?? ''
  const [username, password] = [valueOf('username'), valueOf('password')]
  if (code !== 0) return undefined
  // GitHub also takes a token as the username, with this password or none.
  const isTokenInUsername = password === 'x-oauth-basic' || password === ''
  if (!isTokenInUsername) return { username, password }
  return username ? { username: 'x-access-token', password: username } : undefined
}
