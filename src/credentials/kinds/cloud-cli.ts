// Asks aws, gcloud or az for a registry's password, so that the login which the person has there serves here too.
import * as v from 'valibot'
import { findProgramOnPath } from '../../runtime/program-path.ts'
import { runProgram } from '../../runtime/program.ts'
import type { Environment, Runtime } from '../../runtime/runtime.ts'
import { tryParseJson } from '../../values/json.ts'
import type { IssuedLogin } from '../login-cache.ts'
import { ACR_TOKEN_USER, type CloudProgram, ECR_HOST } from './issuer.ts'

const LIMITS = { timeoutMs: 30_000, maxOutputBytes: 2 ** 20 }
const MAX_REASON_LENGTH = 300

interface PasswordCommand {
  args(registry: string): string[]
  /** Keeps the program from prompting, and from probing for a metadata service. The user's own variables win. */
  defaultEnv: Environment
  username: string
  passwordIn(output: string, registry: string): string | undefined
}

const azureReply = v.object({ accessToken: v.string(), loginServer: v.optional(v.string()) })

const COMMANDS: Record<CloudProgram, PasswordCommand> = {
  aws: {
    args: (registry) => ['ecr', 'get-login-password', '--region', ECR_HOST.exec(registry)?.[2] ?? ''],
    defaultEnv: { AWS_CLI_AUTO_PROMPT: 'off', AWS_EC2_METADATA_DISABLED: 'true' },
    username: 'AWS',
    passwordIn: (output) => output,
  },
  gcloud: {
    args: () => ['auth', 'print-access-token'],
    defaultEnv: { CLOUDSDK_CORE_DISABLE_PROMPTS: '1', CLOUDSDK_CORE_CHECK_GCE_METADATA: 'false' },
    username: 'oauth2accesstoken',
    passwordIn: (output) => output,
  },
  az: {
    // A registry's name has no dash. A host with one has a suffix, which az takes off by itself.
    args: (registry) => [
      'acr',
      'login',
      '--name',
      registry.replace(/^(\w+)\..*/, '$1'),
      '--expose-token',
      '--output',
      'json',
    ],
    defaultEnv: {},
    username: ACR_TOKEN_USER,
    passwordIn(output, registry) {
      const reply = v.safeParse(azureReply, tryParseJson(output))
      // az may be set to another cloud, where the same name is another registry.
      const isForRegistry = reply.success && (reply.output.loginServer ?? registry).toLowerCase() === registry
      return isForRegistry ? reply.output.accessToken : undefined
    },
  },
}

/** Undefined if the program is not installed. It throws if the program gives no password. */
export async function requestCloudLogin(
  runtime: Runtime,
  program: CloudProgram,
  registry: string,
): Promise<IssuedLogin | undefined> {
  if (!findProgramOnPath(program, runtime.env)) return undefined
  const command = COMMANDS[program]
  const env = Object.fromEntries(Object.entries(command.defaultEnv).filter(([name]) => !runtime.env[name]))
  const { code, stdout, stderr } = await runProgram(runtime, program, command.args(registry), { ...LIMITS, env })
  const password = code === 0 ? command.passwordIn(stdout.trim(), registry) : undefined
  if (password && !/\s/.test(password)) return { username: command.username, password }
  if (code === 0) throw new Error(`It printed no password for ${registry}.`)
  const [reason = ''] = runtime.secrets.redact(stderr).trim().split('\n')
  throw new Error(`It exited with ${code}: ${reason.slice(0, MAX_REASON_LENGTH).replace(/\.?\s*$/, '.')}`)
}
