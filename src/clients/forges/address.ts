// Works out a repository's provider, API address and web page from its URL.
import { azureCloudURLs } from '../../resources/azure-devops-url.ts'
import { parseGitURL, type WebLocation, webLocationOf } from '../../resources/git-url.ts'
import { withoutUserInfo } from '../../resources/repo-url.ts'
import type { Environment } from '../../runtime/runtime.ts'
import { ConfigError } from '../../values/errors.ts'
import { locateOnGitLabServer } from './gitlab-server.ts'

export const PROVIDERS = ['azure', 'bitbucket', 'bitbucket-datacenter', 'forgejo', 'gitea', 'github', 'gitlab'] as const
export type Provider = (typeof PROVIDERS)[number]

/** Where a repository is on its provider. Every URL keeps the scheme and port of an HTTP `repoURL`. */
export interface ForgeAddress {
  provider: Provider
  /** The root of the provider's API. */
  api: string
  /** The repository's owner, group or project. Like `name`, it is percent-encoded. */
  owner: string
  name: string
  /** The repository's page. */
  web: string
  /** The URLs from which git can clone it over HTTP, the usual one first. */
  cloneURLs: [string, ...string[]]
}

function parseHostAndPath(repoURL: string): WebLocation | undefined {
  const url = parseGitURL(repoURL)
  if (url?.transport !== 'http' && url?.transport !== 'ssh') return undefined
  const { origin, path } = webLocationOf(url)
  if (/[\\?#]/.test(`${url.user}${url.password}${url.host}`) || !URL.canParse(origin)) return undefined
  // The API's paths are built from this one, so it is percent-encoded as in a URL.
  const web = new URL(`${origin}/${path}`)
  return { origin: web.origin, host: web.hostname, path: web.pathname.slice(1) }
}

const isWorkflowHost = (origin: string, env: Environment): boolean =>
  env.GITHUB_SERVER_URL?.replace(/\/$/, '').toLowerCase() === origin

/** The providers' own domains come first, so that a name such as gitlab-team.visualstudio.com is not misread. */
const HOST_RULES: [RegExp, Provider][] = [
  [/^dev\.azure\.com$|\.visualstudio\.com$/, 'azure'],
  [/^bitbucket\.org$/, 'bitbucket'],
  [/^codeberg\.org$/, 'forgejo'],
  [/\.ghe\.com$|github/, 'github'],
  [/gitlab/, 'gitlab'],
  [/gitea/, 'gitea'],
  [/forgejo/, 'forgejo'],
  [/bitbucket/, 'bitbucket-datacenter'],
]

function inferProvider({ origin, host, path }: WebLocation, env: Environment): Provider | undefined {
  const named = HOST_RULES.find(([pattern]) => pattern.test(host))?.[1]
  if (named) return named
  if (!isWorkflowHost(origin, env)) return path.includes('/_git/') ? 'azure' : undefined
  return env.GITEA_ACTIONS || env.FORGEJO_ACTIONS ? 'gitea' : 'github'
}

export function githubApiURL(origin: string, env: Environment): string {
  if (env.GITHUB_API_URL && isWorkflowHost(origin, env)) return env.GITHUB_API_URL.replace(/\/$/, '')
  const hosted = /^https?:\/\/(?:www\.)?(github\.com|[^/]+\.ghe\.com)$/.exec(origin)?.[1]
  return hosted ? `https://api.${hosted}` : `${origin}/api/v3`
}

/** `base` is the path prefix under which the server is hosted, with its trailing slash. */
type PathParts = Record<'base' | 'owner' | 'name', string>

interface URLLayout {
  example: string
  pattern: RegExp
  api(root: string, env: Environment): string
  /** The path of the repository's web page, for a provider where it is not `owner/name`. */
  page?(parts: PathParts): string
  /** The path from which git clones over HTTP, for a provider where it is not that of the page. */
  clone?(parts: PathParts): string
  commits: string
}

const OWNER_AND_NAME = /^(?<owner>[^/]+)\/(?<name>[^/]+)$/
const gitea: URLLayout = {
  example: 'OWNER/REPO',
  pattern: /^(?<base>.+\/)?(?<owner>[^/]+)\/(?<name>[^/]+)$/,
  api: (root) => `${root}/api/v1`,
  commits: 'commit',
}

const URL_LAYOUTS: Record<Provider, URLLayout> = {
  gitea,
  forgejo: gitea,
  github: { example: 'OWNER/REPO', pattern: OWNER_AND_NAME, api: githubApiURL, commits: 'commit' },
  gitlab: {
    example: 'GROUP/PROJECT',
    pattern: /^(?<owner>.+)\/(?<name>[^/]+)$/,
    api: (root) => `${root}/api/v4`,
    commits: '-/commit',
  },
  azure: {
    example: 'ORGANIZATION/PROJECT/_git/REPO',
    pattern: /^(?<base>.+\/)?(?<owner>[^/]+)\/_git\/(?<name>[^/]+)$/,
    api: (root) => root,
    page: ({ owner, name }) => `${owner}/_git/${name}`,
    commits: 'commit',
  },
  bitbucket: {
    example: 'WORKSPACE/REPO',
    pattern: OWNER_AND_NAME,
    api: (root) => `${root.replace(/^https?:\/\/bitbucket\.org$/, 'https://api.bitbucket.org')}/2.0`,
    commits: 'commits',
  },
  'bitbucket-datacenter': {
    example: 'scm/PROJECT/REPO',
    pattern: /^(?:(?<base>.+\/)?(?:scm|projects)\/)?(?<owner>[^/]+)\/(?:repos\/)?(?<name>[^/]+)$/,
    api: (root) => `${root}/rest/api/1.0`,
    page: ({ owner, name }) =>
      `${owner.startsWith('~') ? `users/${owner.slice(1)}` : `projects/${owner}`}/repos/${name}`,
    clone: ({ owner, name }) => `scm/${owner}/${name}.git`,
    commits: 'commits',
  },
}

export function resolveForgeAddress(repoURL: string, chosen: Provider | undefined, env: Environment): ForgeAddress {
  const safeURL = withoutUserInfo(repoURL)
  const location = parseHostAndPath(repoURL)
  if (!location) throw new ConfigError(`"${safeURL}" is not the HTTP or SSH URL of a hosted repository.`)
  const onGitLab = locateOnGitLabServer(location, !/^https?:/i.test(repoURL.trim()), env)
  const provider = chosen ?? (onGitLab ? 'gitlab' : inferProvider(location, env))
  if (!provider) {
    throw new ConfigError(
      `The provider of ${safeURL} cannot be told from its host. Set provider to one of ${PROVIDERS.join(', ')}.`,
    )
  }
  const layout = URL_LAYOUTS[provider]
  const { root: server, path } = (provider === 'gitlab' && onGitLab) || { root: location.origin, path: location.path }
  const { base = '', owner, name } = layout.pattern.exec(path)?.groups ?? {}
  if (!owner || !name)
    throw new ConfigError(`For ${provider}, the path of ${safeURL} must look like ${layout.example}.`)
  const root = `${server}/${base}`.slice(0, -1)
  const page = layout.page?.({ base, owner, name }) ?? `${owner}/${name}`
  const cloneURL = `${root}/${layout.clone?.({ base, owner, name }) ?? page}`
  const otherCloneURLs = azureCloudURLs(location).filter((url) => url !== cloneURL)
  return {
    provider,
    api: layout.api(root, env),
    owner,
    name,
    web: `${root}/${page}`,
    cloneURLs: [cloneURL, ...otherCloneURLs],
  }
}

export const commitURL = ({ provider, web }: ForgeAddress, commit: string): string =>
  `${web}/${URL_LAYOUTS[provider].commits}/${commit}`
