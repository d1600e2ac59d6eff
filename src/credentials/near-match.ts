// Finds the Secret that was probably meant for a repository which none matches, and says why it does not match.
import { distance } from 'fastest-levenshtein'
import { compileRegex } from '../expression/regex.ts'
import { parseGitURL } from '../resources/git-url.ts'
import { parseRepositoryAddress, type RepositoryAddress } from './repository.ts'
import {
  CREDENTIAL_TYPE_LABEL,
  describeSecret,
  hasCredentialKind,
  hasRegexRepoURL,
  type SecretOrConfigMap,
} from './secret.ts'

const MAX_COMPARED_LENGTH = 300

const repoURLOf = ({ data }: SecretOrConfigMap): string => data.repoURL?.trim() ?? ''

/** An address or a pattern as `host/path`, without what may differ between two spellings of one repository. */
function hostAndPathOf(address: string): string {
  const plain = address.replace(/^(\(\?i\))?\^?(https\?:)?|\\|\$$/g, '').replace(/^\/\//, '')
  const ssh = /^(?:ssh:|[^/]+@)/.test(plain) ? parseGitURL(plain) : undefined
  const bare = ssh ? `${ssh.host}/${ssh.path}` : plain.replace(/^[a-z]+:\/\/(?:[^/]*@)?/i, '')
  return bare.toLowerCase().replace(/(\.git)?\/?$/, '')
}

/** Docker Hub has several names, and an address may leave it out. */
function registryAndPathOf(address: string): string {
  const bare = hostAndPathOf(address).replace(/^(index|registry-1)\.docker\.io(\/v\d$)?/, 'docker.io')
  return /^([^/]*[.:]|localhost\b)/.test(bare) ? bare : `docker.io/${bare}`
}

const hostNameOf = (hostAndPath: string): string => hostAndPath.replace(/[:/].*/s, '')

async function matchesAsPattern(repoURL: string, { spellings }: RepositoryAddress): Promise<boolean> {
  const pattern = await compileRegex(repoURL).catch(() => undefined)
  return spellings.some((spelling) => pattern?.test(spelling))
}

interface NearMatch {
  secret: SecretOrConfigMap
  /** Completes the sentence "The Secret was not used: …". */
  reason: string
  /** Lower is nearer. */
  distance: number
}

async function compare(secret: SecretOrConfigMap, repository: RepositoryAddress): Promise<NearMatch | undefined> {
  const { kind, key, registry, spellings } = repository
  const repoURL = repoURLOf(secret)
  const isPattern = hasRegexRepoURL(secret)
  if (!hasCredentialKind(secret, kind)) {
    const matches = isPattern
      ? await matchesAsPattern(repoURL, repository)
      : parseRepositoryAddress(kind, repoURL)?.key === key
    const reason = secret.type
      ? `its type is ${secret.type}, and this repository needs the type ${kind}`
      : `it lacks the label ${CREDENTIAL_TYPE_LABEL}: ${kind}`
    return matches ? { secret, reason, distance: -2 } : undefined
  }
  if (!isPattern && /[\^$\\(]|\.[*+]/.test(repoURL) && (await matchesAsPattern(repoURL, repository)))
    return { secret, reason: 'its repoURL is a pattern, which needs repoURLIsRegex: "true"', distance: -2 }

  const spell = registry === undefined ? hostAndPathOf : registryAndPathOf
  const [given, wanted] = [spell(repoURL), spell(registry === undefined ? (spellings[0] ?? key) : key)]
  if (hostNameOf(given) !== hostNameOf(wanted)) return undefined
  const isPrefix = !isPattern && wanted.startsWith(given.includes('*') ? given.replace(/\.?\*.*/s, '') : `${given}/`)
  // The repoURL is not secret, but a password may have been written into it.
  const shown = `"${repoURL.replace(/\/\/[^/]*@/, '//')}"`
  if (isPrefix) {
    const reason = `its repoURL ${shown} is compared as a whole address. For a prefix, write a pattern and set repoURLIsRegex: "true"`
    return { secret, reason, distance: -1 }
  }
  return {
    secret,
    reason: isPattern ? `its pattern ${shown} does not match ${key}` : `its repoURL ${shown} is another address`,
    distance: distance(given.slice(0, MAX_COMPARED_LENGTH), wanted.slice(0, MAX_COMPARED_LENGTH)),
  }
}

/** A sentence about the nearest of the Secrets, or undefined if none is even for the repository's host. */
export async function describeNearMatch(
  secrets: readonly SecretOrConfigMap[],
  repository: RepositoryAddress,
): Promise<string | undefined> {
  const compared = await Promise.all(secrets.filter(repoURLOf).map((secret) => compare(secret, repository)))
  const [nearest] = compared.flatMap((match) => match ?? []).sort((left, right) => left.distance - right.distance)
  return nearest && `${describeSecret(nearest.secret)} was not used: ${nearest.reason}.`
}
