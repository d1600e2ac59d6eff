// Recognises local commits that an earlier push has already put on the remote branch.
import { type GitCommit, isAncestor, listCommits } from '../commits.ts'
import type { Git } from '../run/git.ts'
import { cherryPickTree } from '../merge/merge-commits.ts'

export const mergeCommitMessage = (branch: string): string => `Merge the remote changes of ${branch}\n`

/** Comparisons are cached, because each retry of a push compares the same commits and each takes two runs of git. */
const comparisonCache = new WeakMap<Git, Map<string, boolean>>()

/** Whether `candidate` changes its parent just as `original` changes its own. */
export async function makesSameChange(git: Git, original: GitCommit, candidate: GitCommit): Promise<boolean> {
  const [parent] = candidate.parents
  if (!parent) return false
  const known = comparisonCache.get(git) ?? new Map<string, boolean>()
  const key = original.id + candidate.id
  if (!known.has(key)) {
    const applied = await cherryPickTree(git, original, parent)
    comparisonCache.set(git, known.set(key, !applied.conflicts && applied.tree === candidate.tree))
  }
  return known.get(key) === true
}

/** Concurrent promotions can have the same author, time and message, so the change itself must match too. */
async function isRebasedCopy(git: Git, original: GitCommit, candidate: GitCommit): Promise<boolean> {
  const looksAlike = candidate.author === original.author && candidate.message === original.message
  return looksAlike && makesSameChange(git, original, candidate)
}

/** Maps each local commit that an earlier push has rebased onto the branch to its copy there. */
export async function findRebasedCopies(
  git: Git,
  localCommits: readonly GitCommit[],
  head: string,
  tip: string,
): Promise<Map<string, string>> {
  const copies = new Map<string, string>()
  const remoteCommits = await listCommits(git, ['--no-merges', tip, `^${head}`])
  for (const original of localCommits) {
    for (const [index, candidate] of remoteCommits.entries()) {
      if (!(await isRebasedCopy(git, original, candidate))) continue
      copies.set(original.id, candidate.id)
      remoteCommits.splice(index, 1)
      break
    }
  }
  return copies
}

/**
 * If the branch contains `head` itself, returns the commit that pushing it resulted in: the merge commit if the push
 * needed one, and otherwise `head`.
 */
export async function findPushedCommit(
  git: Git,
  head: string,
  tip: string,
  branch: string,
): Promise<string | undefined> {
  if (!(await isAncestor(git, head, tip))) return undefined
  const merges = await listCommits(git, ['--merges', '--ancestry-path', `${head}..${tip}`])
  return (
    merges.find(({ parents, message }) => parents[0] === head && message === mergeCommitMessage(branch))?.id ?? head
  )
}
