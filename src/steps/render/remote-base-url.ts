export interface RemoteBaseURL {
  /** Exactly what Kustomize gives to `git fetch`. */
  repoURL: string
  ref: string
  /** The kustomization's folder in the repository. */
  folder: string
}

const SERVER = /^(?:git::)?(?<scheme>(?:https?|ssh|file):\/\/)?(?<user>[a-z][a-z\d-]*@)?(?<rest>.*)$/i
// The first of these that matches says where the repository's path ends.
const REPOSITORY_ENDS = [/^(.*?_git\/[^/]*)(.*)/, /^(.*?)\/\/(.*)/, /^(.*?\.git)(.*)/]

/** Reads an entry of `resources` as Kustomize does. Undefined if Kustomize would not take it for a git repository. */
export function parseRemoteBaseURL(entry: string): RemoteBaseURL | undefined {
  const [address = '', query] = entry.split(/\?(.*)/)
  const { scheme: typedScheme = '', user = '', rest = '' } = SERVER.exec(address)?.groups ?? {}
  const scheme = typedScheme.toLowerCase()
  const isLocal = scheme === 'file://'
  const [gitHub] = /^github\.com[:/]/i.exec(rest) ?? []
  const host = isLocal ? '' : (scheme ? /^[^/]+\// : /^[^/:]+[/:]/).exec(rest)?.[0]
  if (host === undefined || !(scheme || user || gitHub)) return undefined

  const gitHubServer = scheme === 'ssh://' || user ? `${user}github.com:` : 'https://github.com/'
  const server = gitHub && !isLocal ? gitHubServer : scheme + user + host
  const pathOnServer = rest.slice(host.length)
  const [, repository, folder = ''] =
    [...REPOSITORY_ENDS, isLocal ? /^(.*)/ : /^([^/]*\/[^/]*)(.*)/]
      .map((pattern) => pattern.exec(pathOnServer))
      .find((match) => match !== null) ?? []
  if (!repository) return undefined
  const parameters = new URLSearchParams(query)
  const ref = parameters.get('ref') || parameters.get('version') || 'HEAD'
  return { repoURL: server + repository, ref, folder: folder.replace(/^\/+/, '') }
}
