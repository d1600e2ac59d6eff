import type { CredentialSource } from '../../clients/credential.ts'
import type { ForgeRepository } from '../../clients/forges/access.ts'
import { branchToRef, type PullRequestBranches } from '../../clients/forges/forge.ts'
import { PushAttempts } from '../../clients/git/push/push-attempts.ts'
import { defaultBranchOf } from '../../clients/git/read/default-branch.ts'
import { isTransientGitError } from '../../clients/git/run/errors.ts'
import { Git, type RemoteGit } from '../../clients/git/run/git.ts'
import { TerminalError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { credentialsWithURLLogins } from '../git/url-login.ts'

const WHOLE_HISTORY = 2 ** 31 - 1
// The branches usually diverge one commit below the source's tip, so the first fetch asks for little history.
const FETCH_DEPTHS = [2, 64, 2048, WHOLE_HISTORY]
const SHA256_LENGTH = 64

/** `same`: the source has no changes for the target. `unrelated`: the two share no history. */
export type BranchComparison = 'differs' | 'same' | 'unrelated'

async function openRemote(
  repository: ForgeRepository,
  context: StepContext,
  credentials: CredentialSource = credentialsWithURLLogins(context),
): Promise<[Git, RemoteGit]> {
  const git = new Git(context, await context.scratch.directory('pull-request'))
  const { repoURL: url, insecureSkipTLSVerify } = repository
  return [git, git.remote({ url, insecureSkipTLSVerify, credentials })]
}

function commitInListing(listing: string, ref: string): string | undefined {
  const rows = listing.split('\n').map((line) => line.split('\t'))
  return rows.find((row) => row[1] === ref)?.[0]
}

export async function readDefaultBranch(repository: ForgeRepository, context: StepContext): Promise<string> {
  const [, remote] = await openRemote(repository, context)
  return defaultBranchOf(remote)
}

/** The source and target branches of a pull request on the remote. Only their commits are fetched, and no files. */
export class RemoteBranches {
  readonly names: PullRequestBranches
  readonly #git: Git
  readonly #remote: RemoteGit
  #filter = ['--filter=tree:0']

  private constructor(git: Git, remote: RemoteGit, names: PullRequestBranches) {
    this.#git = git
    this.#remote = remote
    this.names = names
  }

  static async open(
    repository: ForgeRepository,
    names: PullRequestBranches,
    context: StepContext,
    credentials?: CredentialSource,
  ): Promise<RemoteBranches> {
    return new RemoteBranches(...(await openRemote(repository, context, credentials)), names)
  }

  /** The commit of each branch that exists. */
  async tips(): Promise<Partial<PullRequestBranches>> {
    const [source, target] = [this.#refOf('source'), this.#refOf('target')]
    const listing = await this.#remote.run(['ls-remote', '--heads', this.#remote.url, source, target])
    return { source: commitInListing(listing, source), target: commitInListing(listing, target) }
  }

  /** The commit of a ref that is not a branch. */
  async commitOf(ref: string): Promise<string | undefined> {
    return commitInListing(await this.#remote.run(['ls-remote', this.#remote.url, ref]), ref)
  }

  /** As `sourceMessage`, for a caller that has not compared the branches. */
  async fetchSourceMessage(): Promise<string> {
    const { source } = await this.tips()
    if (!source) throw new TerminalError(`The source branch "${this.names.source}" does not exist.`)
    await this.initLocalRepository(source)
    await this.#fetch(1, 'source')
    return this.sourceMessage()
  }

  /** Call this before the methods below. The length of `anyCommit` tells whether the remote uses SHA-1 or SHA-256. */
  async initLocalRepository(anyCommit: string): Promise<void> {
    const format = anyCommit.length === SHA256_LENGTH ? ['--object-format=sha256'] : []
    await this.#git.run(['init', '--quiet', '--bare', '--template=', ...format])
  }

  async compare(): Promise<BranchComparison> {
    for (const depth of FETCH_DEPTHS) {
      await this.#fetch(depth, 'source', 'target')
      if ((await this.#formatTipCommit('source', '%T')) === (await this.#formatTipCommit('target', '%T'))) return 'same'
      const base = await this.#git.attempt(['merge-base', 'refs/pr/source', 'refs/pr/target'])
      if (base.code === 0)
        return base.stdout.trim() === (await this.#formatTipCommit('source', '%H')) ? 'same' : 'differs'
      if (base.code !== 1) throw this.#git.errorFor(['merge-base'], base)
    }
    return 'unrelated'
  }

  async sourceMessage(): Promise<string> {
    return (await this.#formatTipCommit('source', '%B')).trim()
  }

  /**
   * Creates the target branch at an empty root commit of the source's history, so that the two can be merged. If the
   * source has no such commit, it first gets one, as the second parent of a merge commit that changes no file.
   */
  async createTarget(): Promise<void> {
    await this.#fetch(WHOLE_HISTORY, 'source')
    const emptyTree = await this.#git.run(['hash-object', '-w', '-t', 'tree', '--stdin'], { input: '' })
    const roots = await this.#git.run(['log', '--max-parents=0', '--format=%T %H', 'refs/pr/source', '--'])
    const emptyRoot = roots.split('\n').find((line) => line.startsWith(emptyTree))
    await this.#push(emptyRoot?.split(' ')[1] ?? (await this.#mergeEmptyRootIntoSource(emptyTree)), 'target')
  }

  /** The server refuses if the source is no longer at `tip`, so a push that comes just before is not lost. */
  async deleteSource(tip: string): Promise<void> {
    await this.#push(undefined, 'source', [`--force-with-lease=${this.#refOf('source')}:${tip}`])
  }

  async #mergeEmptyRootIntoSource(emptyTree: string): Promise<string> {
    const root = await this.#git.run(['commit-tree', emptyTree, '-m', 'Initial commit'])
    const parents = ['-p', 'refs/pr/source', '-p', root]
    // The merge commit repeats the source's message, because that is the pull request's default title. The command
    // needs the remote's login, because git fetches the tree on demand.
    const input = `${await this.sourceMessage()}\n`
    const mergeCommit = await this.#remote.run(
      ['commit-tree', await this.#formatTipCommit('source', '%T'), ...parents],
      { input },
    )
    // The source is pushed before the target. After a crash between the two, the next attempt finds this root commit.
    await this.#push(mergeCommit, 'source')
    return root
  }

  #refOf(side: keyof PullRequestBranches): string {
    return branchToRef(this.names[side])
  }

  #formatTipCommit(side: keyof PullRequestBranches, format: string): Promise<string> {
    return this.#git.run(['log', '-1', `--format=${format}`, `refs/pr/${side}`, '--'])
  }

  async #fetch(depth: number, ...sides: (keyof PullRequestBranches)[]): Promise<void> {
    const refspecs = sides.map((side) => `+${this.#refOf(side)}:refs/pr/${side}`)
    const args = ['fetch', '--quiet', '--no-tags', ...this.#filter, `--depth=${depth}`, this.#remote.url, ...refspecs]
    const result = await this.#remote.attempt(args)
    if (result.code === 0) return
    // A server may allow some filters and not this one.
    const isFilterRefused =
      this.#filter[0] === '--filter=tree:0' && /filter.* not (supported|allowed)/.test(result.stderr)
    if (!isFilterRefused) throw this.#remote.errorFor(args, result)
    this.#filter = ['--no-filter']
    await this.#fetch(depth, ...sides)
  }

  /** Without a commit, the branch is deleted. */
  async #push(commit: string | undefined, side: keyof PullRequestBranches, options: string[] = []): Promise<void> {
    const args = ['push', '--quiet', ...options, this.#remote.url, `${commit ?? ''}:${this.#refOf(side)}`]
    const attempts = new PushAttempts(this.#git.runtime, undefined)
    for (;;) {
      const result = await this.#remote.attempt(args)
      if (result.code === 0 || (await this.tips())[side] === commit) return
      const error = this.#remote.errorFor(args, result)
      if (!isTransientGitError(result.stderr)) throw error
      await attempts.afterFailure(error, { branchMoved: false })
    }
  }
}
