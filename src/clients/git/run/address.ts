import path from 'node:path'
import { type GitTransport, type GitURL, parseGitURL } from '../../../resources/git-url.ts'
import { withoutUserInfo } from '../../../resources/repo-url.ts'
import { ConfigError } from '../../../values/errors.ts'
import type { Credential } from '../../credential.ts'

export interface Address {
  /** Safe as an argument, in a message and in a config file, and the same from any folder. */
  url: string
  transport: GitTransport
  /** The login that was written in the URL. */
  login?: Credential
}

// Forges accept a token in the place of the user's name.
const LOOKS_LIKE_TOKEN = /^(gh[a-z]_|github_pat_|glpat-)|^\w{32,}$/

/** GitLab CI leaves this login in `origin`. It cannot push unless the project allows that. */
export const isGitLabJobToken = ({ username }: Credential): boolean => username === 'gitlab-ci-token'

function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

function parseHttpAddress(typed: string, { user = '', password }: GitURL): Address {
  if (password === undefined && !LOOKS_LIKE_TOKEN.test(user)) return { url: typed, transport: 'http' }
  const login = password
    ? { username: decode(user), password: decode(password) }
    : { username: 'x-access-token', password: decode(user) }
  return { url: withoutUserInfo(typed), transport: 'http', login }
}

/** Checks a repository's URL for handing to git, and takes any login out of it. A relative path counts from the process's own folder. */
export function parseAddress(repoURL: string): Address {
  const typed = repoURL.trim()
  const refuse = (why: string): never => {
    // A faulty URL's password may hold any character.
    throw new ConfigError(`${JSON.stringify(typed.replace(/\/\/.*@/s, '//'))} is not a repository URL: ${why}.`)
  }
  if (typed === '' || /\p{Cc}/u.test(typed)) refuse('it is empty or holds a control character')
  if (/^(?:[\w+]+:\/\/)?(?:[^/@]*@)?-/.test(typed)) refuse('it or its host starts with "-"')

  const parts = parseGitURL(typed)
  if (!parts) return { url: path.resolve(typed), transport: 'file' }
  const { transport, password } = parts
  if (!transport) return refuse('use https, http, ssh, git, file or a local path')
  const url = typed.replace(/^[\w+]+:\/\//, (scheme) => scheme.toLowerCase())
  if (transport !== 'http')
    return password === undefined ? { url, transport } : refuse('only an HTTP URL may hold a password')
  const address = parseHttpAddress(url, parts)
  return URL.canParse(address.url) ? address : refuse('its host or port is faulty. In a password, write "/" as %2F')
}
