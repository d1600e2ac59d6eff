// What git-merge-pr asks of a pull request's source branch. It asks git, because the API can lag behind a push.
import type { CredentialSource } from '../../clients/credential.ts'
import type { ForgeAccess, ForgeRepository } from '../../clients/forges/access.ts'
import type { Forge, HeadCheck, PullRequest } from '../../clients/forges/forge.ts'
import { GitError } from '../../clients/git/run/errors.ts'
import { messageOf, TerminalError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { RemoteBranches } from './remote-branches.ts'

const isLastingGitError = (error: unknown): boolean => error instanceof GitError && !error.isPassing

export class SourceBranch {
  readonly #repository: ForgeRepository
  readonly #access: ForgeAccess
  readonly #context: StepContext
  #isUnreadable = false

  constructor(repository: ForgeRepository, access: ForgeAccess, context: StepContext) {
    this.#repository = repository
    this.#access = access
    this.#context = context
  }

  /** Holds a merge back while the provider reports another head than the branch has. */
  readonly checkHead: HeadCheck = async (pull) => {
    if (pull.fromFork || !pull.head || !pull.source || this.#isUnreadable) return undefined
    try {
      const { source: tip } = await this.#withBranches(pull, (branches) => branches.tips())
      if (!tip || tip.startsWith(pull.head)) return undefined
      return { outcome: 'unsettled', reason: `the provider has not yet seen the last push to ${pull.source}` }
    } catch (error) {
      // A token that serves only the API is enough to merge.
      if (!isLastingGitError(error)) throw error
      this.#isUnreadable = true
      this.#context.log.warn(`${pull.source} cannot be read, so the provider's head is trusted. ${messageOf(error)}`)
      return undefined
    }
  }

  /** The merge has happened, so whatever keeps the branch is only a warning. It gives a sentence that says so. */
  async deleteAfterMerge(forge: Forge, id: number): Promise<string | undefined> {
    const { log, signal } = this.#context
    try {
      const pull = await forge.get(id)
      if (pull.fromFork) log.info(`The source branch ${pull.source} is kept, since it is in a fork.`)
      else await this.#withBranches(pull, (branches) => this.#deleteUnlessMoved(branches, forge, pull))
      return undefined
    } catch (error) {
      signal.throwIfAborted()
      log.warn(`The source branch of pull request ${id} was not deleted. ${messageOf(error)}`)
      return 'Its source branch was not deleted.'
    }
  }

  async #deleteUnlessMoved(branches: RemoteBranches, forge: Forge, pull: PullRequest): Promise<void> {
    if (!pull.source) throw new TerminalError('The provider does not name it.')
    const { source: tip } = await branches.tips()
    if (!tip) return
    const mergedHead = forge.mergedHeadRef ? await branches.commitOf(forge.mergedHeadRef(pull.id)) : pull.head
    if (!mergedHead) throw new TerminalError('The provider does not say which commit was merged.')
    if (!tip.startsWith(mergedHead)) throw new TerminalError(`${pull.source} has moved since the merge.`)
    await branches.initLocalRepository(tip)
    await branches.deleteSource(tip)
    this.#context.log.info(`Deleted the branch ${pull.source}.`)
  }

  async #withBranches<T>(pull: PullRequest, work: (branches: RemoteBranches) => Promise<T>): Promise<T> {
    const at = async (repoURL: string, credentials?: CredentialSource): Promise<T> =>
      work(await RemoteBranches.open({ ...this.#repository, repoURL }, pull, this.#context, credentials))
    const { repoURL } = this.#repository
    if (/^https?:/i.test(repoURL)) return at(repoURL)
    // With an SSH URL, the step is sure to have only the API's token, so HTTPS comes first.
    return at(this.#access.address.cloneURLs[0], { find: () => this.#access.credential() }).catch((error: unknown) => {
      if (!isLastingGitError(error)) throw error
      return at(repoURL).catch((sshError: unknown) => {
        throw sshError instanceof GitError ? error : sshError
      })
    })
  }
}
