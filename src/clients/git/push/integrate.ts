// Rebases or merges local commits onto a remote branch that has moved.
import { Failure } from '../../../values/errors.ts'
import { type GitCommit, isAncestor, listCommits, writeCommit } from '../commits.ts'
import type { Git } from '../run/git.ts'
import { type Author, type CommitIdentity, withCommitIdentity } from '../write/commit-identity.ts'
import { cherryPickTree, mergeCommits, type MergeTreeResult, treeOf } from '../merge/merge-commits.ts'
import { findPushedCommit, findRebasedCopies, mergeCommitMessage } from './already-pushed.ts'

const MAX_REBASED_COMMITS = 1000
const MAX_NAMED_FILES = 20

export const INTEGRATION_POLICIES = ['RebaseOrMerge', 'AlwaysRebase', 'RebaseOrFail', 'AlwaysMerge'] as const
export type IntegrationPolicy = (typeof INTEGRATION_POLICIES)[number]

export interface IntegrationRequest {
  branch: string
  /** The local commit that is to be pushed. */
  head: string
  /** The newest ancestor of `head` that is known to have been on the branch. Only later commits count as local. */
  base: string | undefined
  /** `base` is a pull request's trial merge, which a merge would bring onto the branch. */
  isBaseTrialMerge?: boolean
  tip: string
  policy: IntegrationPolicy
  author: Author
}

export interface IntegrationResult {
  commit: string
  /** Whether the branch contains `commit` already. If not, `commit` descends from the tip and can be pushed. */
  hasLanded: boolean
}

function treeOrThrowOnConflict({ tree, conflicts }: MergeTreeResult, branch: string): string {
  if (!conflicts) return tree
  const more = conflicts.length > MAX_NAMED_FILES ? ` and ${conflicts.length - MAX_NAMED_FILES} more` : ''
  const files = conflicts.slice(0, MAX_NAMED_FILES).join(', ') || 'a renamed folder'
  throw new Failure(`Merge conflict with the remote branch ${branch} in ${files}${more}. Nothing was pushed.`)
}

/** Whether a rebase would neither strip a signature nor sign a commit that has no trusted signature already. */
async function isSafeToRebase(git: Git, identity: CommitIdentity, commits: readonly GitCommit[]): Promise<boolean> {
  if (commits.some(({ isSigned }) => isSigned !== identity.signs)) return false
  if (!identity.signs) return true
  const input = commits.map(({ id }) => `${id}\n`).join('')
  const signatureStatuses = await git.run(['log', '--no-walk', '--stdin', '--format=%G?'], {
    ...identity.options,
    input,
  })
  return signatureStatuses.split('\n').every((status) => status === 'G')
}

/** Finds a merge commit that has edits of its own. A rebase leaves merge commits out, and would lose those edits. */
async function findEditedMerge(git: Git, commits: readonly GitCommit[]): Promise<string | undefined> {
  const merges = commits.filter(({ parents }) => parents.length > 1)
  for (const { id, tree, parents } of merges) {
    const [left = '', right = '', ...more] = parents
    if (more.length > 0 || (await mergeCommits(git, left, right)).tree !== tree) return id
  }
  return undefined
}

async function rebase(
  git: Git,
  identity: CommitIdentity,
  commits: GitCommit[],
  { tip, branch }: Pick<IntegrationRequest, 'tip' | 'branch'>,
): Promise<string> {
  if (commits.length > MAX_REBASED_COMMITS) {
    throw new Failure(`${commits.length} commits would be rebased onto ${branch}; the limit is ${MAX_REBASED_COMMITS}.`)
  }
  let last = { id: tip, tree: await treeOf(git, tip) }
  for (const commit of commits) {
    const tree = treeOrThrowOnConflict(await cherryPickTree(git, commit, last.id), branch)
    // A commit that has become empty is dropped, as the branch has the change already. One that was always empty stays.
    if (tree === last.tree && commit.tree !== (await treeOf(git, commit.parents[0]))) continue
    last = { id: await writeCommit(git, identity, { ...commit, tree, parents: [last.id] }), tree }
  }
  return last.id
}

/** Applies just these commits to `tip`, and gives the last. It needs no shared history, and moves no ref. */
export async function rebaseOnto(
  git: Git,
  commits: GitCommit[],
  onto: Pick<IntegrationRequest, 'tip' | 'branch' | 'author'>,
): Promise<string> {
  const editedMerge = await findEditedMerge(git, commits)
  if (editedMerge)
    throw new Failure(`A rebase would drop the changes that were made in the merge commit ${editedMerge}.`)
  const ordinary = commits.filter(({ parents }) => parents.length < 2)
  return withCommitIdentity(git.runtime, onto.author, git.runtime.clock.now(), (identity) =>
    rebase(git, identity, ordinary, onto),
  )
}

async function merge(git: Git, identity: CommitIdentity, { head, tip, branch }: IntegrationRequest): Promise<string> {
  if ((await git.attempt(['merge-base', head, tip])).code !== 0) {
    throw new Failure(`The remote branch ${branch} shares no history with this checkout. Set force to replace it.`)
  }
  const tree = treeOrThrowOnConflict(await mergeCommits(git, head, tip), branch)
  return writeCommit(git, identity, { tree, parents: [head, tip], message: mergeCommitMessage(branch) })
}

/** Returns a commit that has both the local commits and the branch's tip, as the policy allows. It moves no ref. */
export async function integrateRemoteChanges(git: Git, integration: IntegrationRequest): Promise<IntegrationResult> {
  const { branch, head, base, tip, policy } = integration
  if (head === base) return { commit: tip, hasLanded: true }
  const pushedCommit = await findPushedCommit(git, head, tip, branch)
  if (pushedCommit) return { commit: pushedCommit, hasLanded: true }
  const wasRewritten = base !== undefined && !(await isAncestor(git, base, tip))
  if (!wasRewritten && (await isAncestor(git, tip, head))) return { commit: head, hasLanded: false }

  const commits = await listCommits(git, [head, `^${tip}`, `^${base ?? tip}`])
  const localCommits = commits.filter(({ parents }) => parents.length < 2)
  const editedMerge = await findEditedMerge(git, commits)
  const copies = await findRebasedCopies(git, localCommits, head, tip)
  const pending = localCommits.filter(({ id }) => !copies.has(id))
  if (pending.length === 0 && !editedMerge) return { commit: copies.get(head) ?? tip, hasLanded: true }

  const commit = await withCommitIdentity(
    git.runtime,
    integration.author,
    git.runtime.clock.now(),
    async (identity) => {
      // A merge would bring back commits that a history rewrite removed. After an earlier push has rebased some of the
      // local commits, it would also add those a second time.
      const mayMerge = !wasRewritten && (policy === 'AlwaysMerge' || policy === 'RebaseOrMerge')
      if (mayMerge && policy === 'AlwaysMerge' && copies.size === 0) return merge(git, identity, integration)
      if (!editedMerge && (policy === 'AlwaysRebase' || (await isSafeToRebase(git, identity, pending)))) {
        return rebase(git, identity, pending, integration)
      }
      if (mayMerge) return merge(git, identity, integration)
      const consequence = editedMerge
        ? `drop the changes that were made in the merge commit ${editedMerge}`
        : 'strip or replace signatures that the key given to git-clone did not make'
      const rewrite = integration.isBaseTrialMerge ? "must not get this pull request's trial merge" : 'was rewritten'
      const event = wasRewritten ? rewrite : 'has moved'
      throw new Failure(
        `The remote branch ${branch} ${event}, and a rebase is unsafe: it would ${consequence}. The policy is ${policy}.`,
      )
    },
  )
  return { commit, hasLanded: commit === tip }
}
