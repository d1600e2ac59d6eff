// Reads the logins of `docker login` and `helm registry login`, which are both kept in Docker's format.
import { existsSync } from 'node:fs'
import path from 'node:path'
import * as v from 'valibot'
import { readTextFile } from '../../resources/loading/text-file.ts'
import { findProgramOnPath } from '../../runtime/program-path.ts'
import { runProgram } from '../../runtime/program.ts'
import type { Environment, Runtime } from '../../runtime/runtime.ts'
import { messageOf } from '../../values/errors.ts'
import { tryParseJson } from '../../values/json.ts'
import type { IssuedLogin } from '../login-cache.ts'
import { ACR_TOKEN_USER } from './issuer.ts'

const HELPER_TIMEOUT_MS = 30_000
const DOCKER_HUB_SERVER = 'https://index.docker.io/v1/'

const text = v.nullish(v.string())
const storedLogin = v.object({ auth: text, username: text, password: text, identitytoken: text })
const dockerConfig = v.object({
  auths: v.nullish(v.record(v.string(), storedLogin), {}),
  credHelpers: v.nullish(v.record(v.string(), v.string()), {}),
  credsStore: text,
})
const helperReply = v.object({ Username: v.string(), Secret: v.pipe(v.string(), v.nonEmpty()) })

/** Docker stores a login under a host or under a URL, and Docker Hub has several host names. */
function hostOf(server: string): string {
  const [host = ''] = server
    .toLowerCase()
    .replace(/^https?:\/\//, '')
    .split('/')
  return /^(index|registry-1)\.docker\.io$/.test(host) ? 'docker.io' : host
}

function parseStoredLogin({
  auth,
  username,
  password,
  identitytoken,
}: v.InferOutput<typeof storedLogin>): IssuedLogin | undefined {
  const [, name, decodedPassword] = /^([^:]*):(.*)$/s.exec(Buffer.from(auth ?? '', 'base64').toString()) ?? []
  const secret = identitytoken || decodedPassword || password
  return secret ? { username: name || username || ACR_TOKEN_USER, password: secret } : undefined
}

async function runCredentialHelper(runtime: Runtime, helper: string, server: string): Promise<IssuedLogin | undefined> {
  if (!/^[\w.-]+$/.test(helper)) throw new Error(`"${helper}" is not the name of a credential helper.`)
  const options = { input: server, timeoutMs: HELPER_TIMEOUT_MS, maxOutputBytes: 2 ** 20 }
  const { code, stdout } = await runProgram(runtime, `docker-credential-${helper}`, ['get'], options)
  const reply = v.safeParse(helperReply, tryParseJson(stdout))
  if (code !== 0 || !reply.success) return undefined
  const { Username: username, Secret: password } = reply.output
  return { username: username === '<token>' ? ACR_TOKEN_USER : username, password }
}

async function loginFromConfigFile(runtime: Runtime, file: string, registry: string): Promise<IssuedLogin | undefined> {
  const parsed = v.safeParse(dockerConfig, tryParseJson((await readTextFile(file)).trim() || '{}'))
  if (!parsed.success) throw new Error('It is not a Docker configuration.')
  const { auths, credHelpers, credsStore } = parsed.output
  const forRegistry = <T>(map: Record<string, T>): [string, T] | undefined =>
    Object.entries(map).find(([server]) => hostOf(server) === hostOf(registry))

  const [helperServer, helper] = forRegistry(credHelpers) ?? []
  if (helperServer && helper) return runCredentialHelper(runtime, helper, helperServer)
  const [server, stored] = forRegistry(auths) ?? []
  const login = stored && parseStoredLogin(stored)
  if (login || !credsStore) return login
  if (server) return runCredentialHelper(runtime, credsStore, server)
  // The store is asked about any registry, as Docker does. A missing one is worth a warning only for a listed registry.
  if (!findProgramOnPath(`docker-credential-${credsStore}`, runtime.env)) return undefined
  return runCredentialHelper(runtime, credsStore, hostOf(registry) === 'docker.io' ? DOCKER_HUB_SERVER : registry)
}

function dockerConfigFile({ DOCKER_CONFIG, HOME, USERPROFILE }: Environment): string | undefined {
  const home = USERPROFILE || HOME
  const folder = DOCKER_CONFIG || (home && path.join(home, '.docker'))
  return folder && path.join(folder, 'config.json')
}

function helmConfigFile(env: Environment): string | undefined {
  const inHome = env.HOME && path.join(env.HOME, process.platform === 'darwin' ? 'Library/Preferences' : '.config')
  const settings = env.XDG_CONFIG_HOME || (process.platform === 'win32' ? env.APPDATA : inHome)
  const folder = env.HELM_CONFIG_HOME || (settings && path.join(settings, 'helm'))
  return env.HELM_REGISTRY_CONFIG || (folder && path.join(folder, 'registry', 'config.json'))
}

/** An error is only a warning, because a public repository needs no login. */
export async function findStoredRegistryLogin(
  runtime: Runtime,
  program: 'Docker' | 'Helm',
  registry: string,
): Promise<IssuedLogin | undefined> {
  const file = (program === 'Docker' ? dockerConfigFile : helmConfigFile)(runtime.env)
  if (!file || !existsSync(file)) return undefined
  try {
    return await loginFromConfigFile(runtime, file, registry)
  } catch (error) {
    runtime.signal.throwIfAborted()
    runtime.log.warn(`The ${program} login in ${file} is not used. ${messageOf(error)}`)
    return undefined
  }
}
