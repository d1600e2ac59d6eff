// The branch behind a recipe's pull request. Each run builds it again on the target's tip, and keeps what people added.
import { type GitCommit, isAncestor, listCommits, writeCommit } from '../../clients/git/commits.ts'
import { rebaseOnto } from '../../clients/git/push/integrate.ts'
import { PushAttempts, pushRef } from '../../clients/git/push/push-attempts.ts'
import { deepenToMergeBase, fetchBranchTip, fetchRefs, shallowCommits } from '../../clients/git/read/fetch.ts'
import { withCommitIdentity } from '../../clients/git/write/commit-identity.ts'
import { treeOf } from '../../clients/git/merge/merge-commits.ts'
import { ConfigError, Failure, messageOf } from '../../values/errors.ts'
import type { LocalChange } from './local-change.ts'

// This trailer marks the last commit that a run made. Its value is the run's number and workflow, if it has those.
const TRAILER = 'Waybill-Run'
const TRAILER_LINE = new RegExp(`^${TRAILER}: (?:(\\d+) of )?(.*)$`, 'm')

export interface RemotePullRequestBranch {
  tip: string
  /** The last commit that a run made there. Absent if the branch has nothing that the target lacks, or is not ours. */
  own: GitCommit | undefined
  /** The commits after that one. */
  added: GitCommit[]
}

export class PullRequestBranch {
  readonly name: string
  readonly #change: LocalChange
  readonly #targetTip: string

  constructor(name: string, change: LocalChange, targetTip: string) {
    this.name = name
    this.#change = change
    this.#targetTip = targetTip
  }

  /** Undefined if the remote has no such branch. */
  async read(): Promise<RemotePullRequestBranch | undefined> {
    const { tree } = this.#change
    const tip = await deepenToMergeBase(tree, this.#targetTip, this.name, await fetchBranchTip(tree, this.name))
    if (tip === undefined) return undefined
    const { added } = await this.#commitsAt(tip)
    // Whether a merge has edits of its own can only be told with the history that its parents share.
    if (added.some(({ parents }) => parents.length > 1) && (await shallowCommits(tree)).length > 0) {
      await fetchRefs(tree, [`refs/heads/${this.name}`], '--unshallow')
    }
    return this.#commitsAt(tip)
  }

  /** An old run that is started again, or that is slower than a newer one, must not bring back its older release. */
  refuseIfNewerRunMadeIt({ own }: RemotePullRequestBranch): void {
    const { GITHUB_RUN_NUMBER: number, GITHUB_WORKFLOW: workflow } = this.#change.tree.git.runtime.env
    const [, theirNumber, theirWorkflow] = TRAILER_LINE.exec(own?.message ?? '') ?? []
    if (theirWorkflow !== workflow || !(Number(theirNumber) > Number(number))) return
    throw new Failure(
      `The latest pull request for this change is from run ${theirNumber} of this workflow, so the older run ${number} does nothing. ` +
        'To go back to this release, start a new run.',
    )
  }

  /** Throws if another run has put its own change on the branch since `pushed`. Commits on top of ours pass. */
  async refuseIfReplacedSince(pushed: string): Promise<void> {
    const [ours, latest] = [(await this.#commitsAt(pushed)).own, (await this.read())?.own]
    // A forge that rebases the branch changes a commit's ID, but not its author, date and message.
    if (!latest || (latest.author === ours?.author && latest.message === ours.message)) return
    throw new Failure('Another run has put its own change into the pull request, so this run does not merge it.')
  }

  async #commitsAt(tip: string): Promise<RemotePullRequestBranch> {
    const commits = await listCommits(this.#change.tree.git, ['--first-parent', tip, `^${this.#targetTip}`])
    const index = commits.findLastIndex(({ message }) => TRAILER_LINE.test(message))
    return { tip, own: commits[index], added: commits.slice(index + 1) }
  }

  /** Makes the branch hold `commit`, which is on the target's tip. It gives the branch's new tip. */
  async replaceWith(commit: string, isOpen: boolean, found: RemotePullRequestBranch | undefined): Promise<string> {
    const { tree } = this.#change
    const own = await this.#withTrailer(commit)
    const attempts = new PushAttempts(tree.git.runtime, undefined)
    const ref = `refs/heads/${this.name}`
    for (let remote = found; ;) {
      // A branch whose pull request has ended is only a leftover, and what was added to it has been merged or rejected.
      const wanted = remote && isOpen ? await this.#withAddedCommits(own.id, remote) : own.id
      // A push that changes nothing would still dismiss approvals and start the checks again.
      if (remote && isOpen && (await this.#holds(remote, wanted, own))) return remote.tip
      const error = await pushRef(tree, [`--force-with-lease=${ref}:${remote?.tip ?? ''}`], `${wanted}:${ref}`)
      if (!error) return wanted
      const latest = await this.read()
      if (latest?.tip === wanted) return wanted
      const branchMoved = latest?.tip !== remote?.tip
      if (latest && branchMoved) this.refuseIfNewerRunMadeIt(latest)
      await attempts.afterFailure(error, { branchMoved })
      remote = latest
    }
  }

  async #withTrailer(commit: string): Promise<Pick<GitCommit, 'id' | 'message'>> {
    const { tree, push } = this.#change
    const { runtime } = tree.git
    const { GITHUB_RUN_NUMBER: number, GITHUB_WORKFLOW: workflow } = runtime.env
    const [original] = await listCommits(tree.git, ['--max-count=1', commit])
    if (!original) throw new Error(`The commit ${commit} cannot be read.`)
    const message = `${original.message.trimEnd()}\n\n${TRAILER}: ${number && workflow ? `${number} of ${workflow}` : 'none'}\n`
    const id = await withCommitIdentity(runtime, push.author, runtime.clock.now(), (identity) =>
      writeCommit(tree.git, identity, { ...original, message }),
    )
    return { id, message }
  }

  async #withAddedCommits(tip: string, { own, added }: RemotePullRequestBranch): Promise<string> {
    const { tree, push } = this.#change
    if (added.length === 0) return tip
    if (!own) throw foreignBranchError(this.name)
    return rebaseOnto(tree.git, added, { tip, branch: this.name, author: push.author }).catch((cause: unknown) => {
      if (!(cause instanceof Failure)) throw cause
      const ids = added.map(({ id }) => id.slice(0, 7)).join(', ')
      const advice = 'Merge or close the pull request, and run this again.'
      throw new Failure(
        `The commits that were added to the pull request (${ids}) cannot be kept. ${messageOf(cause)} ${advice}`,
        { cause },
      )
    })
  }

  async #holds(remote: RemotePullRequestBranch, wanted: string, own: Pick<GitCommit, 'message'>): Promise<boolean> {
    const { git } = this.#change.tree
    const withoutTrailer = (message = ''): string => message.replace(TRAILER_LINE, '')
    return (
      withoutTrailer(remote.own?.message) === withoutTrailer(own.message) &&
      (await treeOf(git, remote.tip)) === (await treeOf(git, wanted)) &&
      isAncestor(git, this.#targetTip, remote.tip)
    )
  }
}

export const foreignBranchError = (name: string): ConfigError =>
  new ConfigError(
    `The branch ${name} holds commits that this action did not make, and they would be lost. ` +
      'Delete that branch, or name another with the input "pull-request-branch".',
  )
