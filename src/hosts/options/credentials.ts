import { existsSync } from 'node:fs'
import path from 'node:path'
import { createCredentials } from '../../credentials/create-credentials.ts'
import type { Credentials } from '../../credentials/credentials.ts'
import type { Resource } from '../../resources/resource.ts'
import { githubServerURL } from '../../runtime/github-server.ts'
import type { Environment } from '../../runtime/runtime.ts'
import { ConfigError } from '../../values/errors.ts'
import { readCredentialsFilesOfJob, rememberCredentialsFile } from '../action/job-memory.ts'
import type { CommandSession, OptionValues } from '../command-definition.ts'
import { isInlineDocument, type OptionDocument, readFileOrInlineDocument } from './file-or-inline.ts'

export const credentialOptions = {
  credentials: {
    kind: 'text',
    placeholder: 'FILE',
    description: 'Secret manifests or a list of credentials: a file, or the text itself.',
  },
  token: {
    kind: 'text',
    only: 'action',
    actionDefault: '${{ github.token }}',
    description:
      "The token for repositories that no Secret matches, on the workflow's own GitHub host and in its container registry.",
  },
} as const

/** Where `waybill credentials` keeps its file. */
export function defaultCredentialsFile({ XDG_CONFIG_HOME, HOME, USERPROFILE }: Environment): string | undefined {
  const home = HOME || USERPROFILE
  const folder = XDG_CONFIG_HOME || (home && path.join(home, '.config'))
  return folder ? path.join(folder, 'waybill', 'credentials.yaml') : undefined
}

/** gh takes GH_TOKEN for github.com and for the hosts of ghe.com. Here it goes to only one server. */
function ghTokenIn(env: Environment): { value: string; serverURL: string } | undefined {
  const { GH_TOKEN = '', GH_HOST = '', GITHUB_SERVER_URL } = env
  const usesGhHost = !GITHUB_SERVER_URL && /^[\w-]+\.ghe\.com$/.test(GH_HOST)
  const value = GH_TOKEN.trim()
  return value ? { value, serverURL: usesGhHost ? `https://${GH_HOST}` : githubServerURL(env) } : undefined
}

async function readCredentials(value: string, name: string, { cwd }: CommandSession): Promise<OptionDocument> {
  try {
    return await readFileOrInlineDocument(value, name, cwd)
  } catch (error) {
    if (/\.(ya?ml|json)$/i.test(value)) throw error
    // A token that was pasted here is taken for the name of a file, and the original error would print it.
    throw new ConfigError(
      `"${name}" is neither a file that can be read, nor Secret manifests or a list of credentials.`,
    )
  }
}

/** Only the command line falls back to WAYBILL_CREDENTIALS, the default file, GITHUB_TOKEN and GH_TOKEN. */
export async function openCredentials(
  options: Partial<OptionValues<typeof credentialOptions>>,
  session: CommandSession,
  { project, resources = [] }: { project: string; resources?: readonly Resource[] },
): Promise<Credentials> {
  const { env } = session
  const fallbackEnv = session.host === 'cli' ? env : {}
  const defaultFile = defaultCredentialsFile(fallbackEnv)
  const given =
    options.credentials || fallbackEnv.WAYBILL_CREDENTIALS || (defaultFile && existsSync(defaultFile) && defaultFile)
  const name = options.credentials ? 'credentials' : 'WAYBILL_CREDENTIALS'
  const token = (options.token || fallbackEnv.GITHUB_TOKEN)?.trim()
  const credentials = await createCredentials(session, {
    sources: given ? [await readCredentials(given, name, session)] : [],
    resources,
    project,
    ghToken: ghTokenIn(fallbackEnv),
    sharedNamespaces: env.WAYBILL_SHARED_NAMESPACES?.match(/[^\s,]+/g) ?? undefined,
    token: token ? { value: token, serverURL: githubServerURL(env) } : undefined,
  })
  const givenFile = given && !isInlineDocument(given) ? [path.resolve(session.cwd, given)] : []
  if (session.host === 'action' && givenFile[0]) await rememberCredentialsFile(env, givenFile[0])
  return { ...credentials, files: () => [...givenFile, ...readCredentialsFilesOfJob(env)] }
}
