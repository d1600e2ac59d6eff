// GitLab may be installed under a path. Groups nest, so only the variables of GitLab CI tell where that path ends.
import type { WebLocation } from '../../resources/git-url.ts'
import type { Environment } from '../../runtime/runtime.ts'

/** The root of the GitLab that the variables name, and the repository's path below it. Undefined if it is elsewhere. */
export function locateOnGitLabServer(
  { origin, host, path }: WebLocation,
  isSSH: boolean,
  env: Environment,
): { root: string; path: string } | undefined {
  const named = env.CI_API_V4_URL?.replace(/\/api\/v4\/?$/, '') || env.CI_SERVER_URL
  if (!named || !URL.canParse(named)) return undefined
  const server = new URL(named)
  const base = server.pathname.replace(/\/?$/, '/')
  const root = (server.origin + base).slice(0, -1)
  if (isSSH) {
    // An SSH URL has no such path. It does not ask for plain HTTP either, so its token is never sent that way.
    const isThere = server.protocol === 'https:' && [server.hostname, env.CI_SERVER_SHELL_SSH_HOST].includes(host)
    return isThere ? { root, path } : undefined
  }
  const isThere = origin === server.origin && `/${path}`.toLowerCase().startsWith(base.toLowerCase())
  return isThere ? { root, path: path.slice(base.length - 1) } : undefined
}
