// The one reader of a git repository's URL. Cloning, forge APIs, credentials and webhooks all start from its parts.
import { unescape } from 'node:querystring'
import { azureCloudURLs, azureWebLocationOfSSH, fullAzurePath } from './azure-devops-url.ts'

export type GitTransport = 'http' | 'ssh' | 'git' | 'file'

/** The parts of a URL as they were typed, with nothing decoded. */
export interface GitURL {
  /** In lower case. `git@host:path` gives `ssh`. */
  scheme: string
  /** Undefined for a scheme that Waybill does not let git use. */
  transport: GitTransport | undefined
  user: string | undefined
  password: string | undefined
  /** In lower case. */
  host: string
  /** Empty for the scheme's default port. */
  port: string
  /** With no slash at either end, and no `.git`. */
  path: string
}

const SCHEMES = new Map<string, { transport: GitTransport; defaultPort?: string }>([
  ['http', { transport: 'http', defaultPort: '80' }],
  ['https', { transport: 'http', defaultPort: '443' }],
  ['ssh', { transport: 'ssh', defaultPort: '22' }],
  ['git+ssh', { transport: 'ssh', defaultPort: '22' }],
  ['git', { transport: 'git', defaultPort: '9418' }],
  ['file', { transport: 'file' }],
])

const WITH_SCHEME =
  /^(?<scheme>[a-z][a-z\d+.-]*):\/\/(?:(?<login>[^/]*)@)?(?<host>[^/]*?)(?::(?<port>\d*))?(?<path>\/.*)?$/is
// git's short form of an SSH URL. One letter before the colon is a Windows drive.
const SCP_LIKE = /^(?=[^/\\:]{2,}:)(?:(?<login>[^/\\:]*)@)?(?<host>\[[^\]]*\]|[^:]*):(?<path>.*)$/s
// git runs a program for a URL such as `ext::command`.
const REMOTE_HELPER = /^[a-z][a-z\d+.-]*::/i

/** Undefined for a local path. */
export function parseGitURL(typed: string): GitURL | undefined {
  const url = typed.trim()
  const parts = (WITH_SCHEME.exec(url) ?? SCP_LIKE.exec(url))?.groups
  if (!parts && !REMOTE_HELPER.test(url)) return undefined
  const { scheme = 'ssh', login, host = '', port = '', path = '' } = parts ?? {}
  const known = REMOTE_HELPER.test(url) ? undefined : SCHEMES.get(scheme.toLowerCase())
  const [, user, password] = login === undefined ? [] : (/^([^:]*)(?::(.*))?$/s.exec(login) ?? [])
  return {
    scheme: scheme.toLowerCase(),
    transport: known?.transport,
    user,
    password,
    host: host.toLowerCase(),
    port: port === known?.defaultPort ? '' : port,
    path: path.replace(/^\/|\/$/g, '').replace(/\.git$/i, ''),
  }
}

/** Where a repository is on its forge's web server. */
export interface WebLocation {
  origin: string
  host: string
  path: string
}

export function webLocationOf({ scheme, transport, user, host, port, path }: GitURL): WebLocation {
  if (transport === 'http') {
    return { origin: `${scheme}://${host}${port && `:${port}`}`, host, path: fullAzurePath({ host, path }) }
  }
  // The large forges take SSH under host names of their own, and an SSH port says nothing of the web server's.
  const webHost = host.replace(/^(?:alt)?ssh\.(?=(?:git(?:hub|lab)|dev\.azure)\.com$|bitbucket\.org$)/, '')
  const web = azureWebLocationOfSSH({ host: webHost, path }, user)
  return { origin: `https://${web.host}`, host: web.host, path: fullAzurePath(web) }
}

/** What is left of a URL without all that differs between the URLs of one repository. */
function comparisonFormOf(url: GitURL): string {
  const location = webLocationOf(url)
  const [azureURL] = azureCloudURLs(location)
  return (
    unescape(azureURL ?? `${location.host.replace(/^www\./, '')}/${location.path}`)
      .toLowerCase()
      // Bitbucket Data Center has its own path and `scm/` before the project in an HTTP URL, and not in an SSH one.
      .replace(/^([^/]+)\/(?:[^/]+\/)*scm\/(?!_git\/)(?=[^/]+\/[^/]+$)/, '$1/')
      // On Azure DevOps Server, a project that has the repository's name may be left out.
      .replace(/(\/[^/]+)\1*\/_git\1$/, '/_git$1')
  )
}

/**
 * Whether two URLs may name one repository, over any transport and port. It errs towards yes, so it can decide what a
 * webhook wakes, but never where a credential is sent.
 */
export function mayBeSameRepository(left: string, right: string): boolean {
  const [first, second] = [left, right].map((typed) => {
    const url = parseGitURL(typed)
    return url ? comparisonFormOf(url) : typed
  })
  return first === second
}
