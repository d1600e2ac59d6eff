import path from 'node:path'
import type { Credentials } from '../../credentials/credentials.ts'
import { LedgerError } from '../../ledger/errors.ts'
import type { Ledger } from '../../ledger/ledger.ts'
import { ConfigError, messageOf } from '../../values/errors.ts'
import type { CommandSession, OptionValues } from '../command-definition.ts'

export const stateOptions = {
  state: {
    kind: 'text',
    placeholder: 'REPO|none',
    description:
      "The repository whose branch `waybill/state` is the ledger, or `none`. The default is the workflow's own, else `origin`.",
  },
} as const

async function defaultRepository(session: CommandSession): Promise<string | undefined> {
  const { GITHUB_REPOSITORY, GITHUB_SERVER_URL } = session.env
  if (GITHUB_REPOSITORY) return `${GITHUB_SERVER_URL || 'https://github.com'}/${GITHUB_REPOSITORY}`
  const { findEnclosingRoot, gitInEnclosingRepository } = await import('../../clients/git/enclosing-repository.ts')
  const git = gitInEnclosingRepository(session, session.cwd)
  const origin = (await git.attempt(['config', '--get', 'remote.origin.url'])).stdout.trim()
  if (origin !== '' && !origin.startsWith('.')) return origin
  // Git also gives no origin for a repository that it distrusts, and this call then says so.
  const root = await findEnclosingRoot(git)
  return origin === '' ? undefined : path.resolve(root, origin)
}

const isLocalPath = (repository: string): boolean => !/^[^/\\:]{2,}:/.test(repository)

/**
 * The project's ledger, already read, or undefined with `--state none`.
 * In a dry run its writes stay in memory, and a default repository need not exist.
 */
export async function openLedger(
  { state }: OptionValues<typeof stateOptions>,
  session: CommandSession,
  { project, credentials, dryRun }: { project: string; credentials: Credentials; dryRun?: boolean },
): Promise<Ledger | undefined> {
  if (state === 'none') return undefined
  const repository = state ?? (await defaultRepository(session))
  if (repository === undefined) {
    if (dryRun) return undefined
    throw new ConfigError(
      'There is no repository for the ledger: this folder has no git remote "origin". Name one with --state, or use --state none.',
    )
  }
  const url = isLocalPath(repository) ? path.resolve(session.cwd, repository) : repository
  const { GitLedger } = await import('../../ledger/git-ledger.ts')
  try {
    const ledger = await GitLedger.open(session, { url, project, credentials })
    return dryRun ? new (await import('../../ledger/ledger.ts')).MemoryLedger(ledger) : ledger
  } catch (error) {
    if (!dryRun || state !== undefined || error instanceof LedgerError || error instanceof ConfigError) throw error
    session.log.warn(`The dry run goes on without gates. ${messageOf(error)}`)
    return undefined
  }
}
