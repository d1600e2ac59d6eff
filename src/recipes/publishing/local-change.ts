import { findCommit } from '../../clients/git/commits.ts'
import type { BranchPush } from '../../clients/git/push/push-branch.ts'
import { findTrialMerge } from '../../clients/git/push/trial-merge.ts'
import { lastFetchedAncestor, trackingRefsOf } from '../../clients/git/read/fetched-ancestor.ts'
import type { Head, WorkTree } from '../../clients/git/work-tree.ts'

const CHECKED_OUT_REF = 'refs/waybill/checked-out'

/** A change that is committed in a working tree, and not published yet. */
export interface LocalChange {
  tree: WorkTree
  /** The push that would take it straight to its branch. */
  push: BranchPush
  /** The commit that was checked out. The job's own commits are those from there to `push.head`. */
  start: string
  message: string
  /** Whether the branch that is to get it is the one that is checked out. */
  isOnBranch: boolean
}

/**
 * The commit on top of which the job has made its own. No tracking ref points to it in a checkout of a tag or a commit,
 * so the reflog and the workflow's commit are asked too. It is saved as a ref, since a fetch moves the shallow boundary.
 */
export async function findCheckedOutCommit(tree: WorkTree, { commit, branch }: Head): Promise<string> {
  const { git } = tree
  const trialMerge = await findTrialMerge(tree, commit)
  if (trialMerge) return trialMerge.commit
  const reflog = branch === undefined ? (await git.attempt(['reflog', '--format=%H %gs', 'HEAD', '--'])).stdout : ''
  const trackingRefs = await trackingRefsOf(tree, branch)
  const { GITHUB_REF, GITHUB_SHA } = git.runtime.env
  // A workflow that another branch started may have merged its own commit into this one, to publish it.
  const isOtherBranch = trackingRefs.length > 0 && GITHUB_REF !== `refs/heads/${branch}`
  const names = [
    CHECKED_OUT_REF,
    /^(\w+) checkout: /m.exec(reflog)?.[1],
    isOtherBranch ? undefined : GITHUB_SHA?.match(/^\w+$/)?.[0],
  ]
  const known: string[] = []
  // A tree that git-clone made has its start on record, and asking a partial clone for a commit would fetch it.
  for (const name of tree.record ? [] : names) known.push(...[(name && (await findCommit(git, name))) || []].flat())
  const start = await lastFetchedAncestor(tree, commit, { trackingRefs, alsoFetched: known })
  await git.attempt(['update-ref', CHECKED_OUT_REF, start])
  return start
}
