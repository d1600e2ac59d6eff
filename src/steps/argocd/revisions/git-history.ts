import type { CredentialSource } from '../../../clients/credential.ts'
import { GitError } from '../../../clients/git/run/errors.ts'
import { Git } from '../../../clients/git/run/git.ts'
import type { Runtime } from '../../../runtime/runtime.ts'

const CLONE_TIMEOUT_MS = 2 * 60_000

export interface CommitHistory {
  /**
   * Whether `commit` is the one that `revision` names or, with `allowDescendant`, a descendant of it.
   * Undefined if the repository does not have `commit`.
   */
  matchesRevision(commit: string, revision: string, allowDescendant: boolean): Promise<boolean | undefined>
}

/** Clones a repository's commits without their files, which is enough to answer questions about ancestry. */
export async function fetchCommitHistory(
  context: Runtime & { credentials: CredentialSource },
  url: string,
): Promise<CommitHistory> {
  const git = new Git(context, await context.scratch.directory('history'), { env: { GIT_NO_LAZY_FETCH: '1' } })
  const remote = git.remote({ url, credentials: context.credentials })
  const clone = (filter: string): Promise<string> =>
    remote.run(['clone', '--quiet', '--bare', filter, '--', remote.url, '.'], { timeoutMs: CLONE_TIMEOUT_MS })
  await clone('--filter=tree:0').catch((error: unknown) => {
    // A server may allow only some filters.
    if (!(error instanceof GitError && /filter.* not (supported|allowed)/.test(error.result.stderr))) throw error
    return clone('--filter=blob:none')
  })

  async function resolveCommit(revision: string): Promise<string | undefined> {
    const { code, stdout } = await git.attempt([
      'rev-parse',
      '--verify',
      '--quiet',
      '--end-of-options',
      `${revision}^{commit}`,
    ])
    return code === 0 ? stdout.trim() : undefined
  }

  return {
    async matchesRevision(commit, revision, allowDescendant) {
      const [actual, wanted] = await Promise.all([resolveCommit(commit), resolveCommit(revision)])
      if (!actual) return undefined
      if (!wanted) return false
      return (
        actual === wanted ||
        (allowDescendant && (await git.attempt(['merge-base', '--is-ancestor', wanted, actual])).code === 0)
      )
    },
  }
}
