// Keeps the work tree in step with what was pushed, which differs from HEAD after a rebase or a merge.
import { existsSync } from 'node:fs'
import path from 'node:path'
import { TerminalError } from '../../../values/errors.ts'
import { findCommit, isAncestor, listCommits } from '../commits.ts'
import { deepenToMergeBase, fetchBranchTip } from '../read/fetch.ts'
import { errorOutputOf, FULL_DISK_ADVICE, isDiskFull } from '../run/errors.ts'
import { trackingRef, type WorkTree } from '../work-tree.ts'
import { updateSubmodules } from '../write/submodules.ts'
import { findPushedCommit, findRebasedCopies } from './already-pushed.ts'
import { findPushBase } from './find-base.ts'
import { integrateRemoteChanges } from './integrate.ts'
import { type BranchPush, pushBranch } from './push-branch.ts'
import { findTrialMerge } from './trial-merge.ts'

/** Resets HEAD to `commit` and keeps uncommitted edits. Returns false if those edits prevent the reset. */
async function moveHead(tree: WorkTree, commit: string): Promise<boolean> {
  await tree.git.attempt(['update-index', '-q', '--refresh'])
  const result = await tree.git.attempt(['reset', '--quiet', '--keep', commit, '--'])
  // Git may have left a file cut off, which a later commit would take for an edit.
  if (isDiskFull(result.stderr)) {
    throw new TerminalError(
      `The working tree is only partly at ${commit}. ${FULL_DISK_ADVICE}\n${errorOutputOf(result)}`,
    )
  }
  if (result.code !== 0) {
    tree.git.runtime.log.warn(`The working tree stays behind the pushed commit ${commit}: ${errorOutputOf(result)}`)
    return false
  }
  // A submodule left at its old commit would look like a change, and the next commit would move its pointer back.
  if (existsSync(path.join(tree.commonDirectory, 'modules'))) await updateSubmodules(tree, { initialize: false })
  return true
}

/** Moves the work tree from `head` to the commit that was pushed for it, so that later steps build on that commit. */
export async function moveToPushedCommit(tree: WorkTree, branch: string, head: string, pushed: string): Promise<void> {
  // The pushed commit lacks the pull request's files, which the job's later steps expect.
  if (pushed !== head && (await findTrialMerge(tree, head, branch))) return
  if (pushed === head || (await moveHead(tree, pushed))) {
    await tree.git.run(['update-ref', trackingRef(tree, branch), pushed])
  }
}

/**
 * For a work tree that was rebuilt by replaying steps, which does not repeat a push. If `head` was pushed earlier, this
 * moves the work tree to the pushed commit. Returns the new HEAD.
 */
export async function catchUpWithEarlierPush(tree: WorkTree, branch: string, head: string): Promise<string> {
  if (head === (await findPushBase(tree, branch, head))) return head
  const tip = await deepenToMergeBase(tree, head, branch, await fetchBranchTip(tree, branch))
  if (tip === undefined) return head
  const pushed =
    (await findPushedCommit(tree.git, head, tip, branch)) ??
    (await findRebasedCopies(tree.git, await listCommits(tree.git, ['--max-count=1', head]), head, tip)).get(head)
  if (pushed !== undefined) await moveToPushedCommit(tree, branch, head, pushed)
  return pushed ?? head
}

/**
 * Pushes the branch that git-clone created, before a push to another branch, because a pull request needs it as its
 * target. Returns the commit to push next: `head`, rebased if someone else has created the same branch meanwhile.
 */
export async function pushCreatedBranch(tree: WorkTree, push: BranchPush): Promise<string> {
  const { createdBranch: branch, start } = tree.record ?? {}
  if (!branch || !start || branch === push.branch) return push.head
  if ((await findCommit(tree.git, trackingRef(tree, branch))) !== start) return push.head

  const found = await pushBranch(tree, { ...push, branch, head: start, force: false, isOwnCommit: false })
  const tip = found === start ? start : ((await deepenToMergeBase(tree, start, branch, found)) ?? start)
  if (await isAncestor(tree.git, start, tip)) return push.head
  const { commit } = await integrateRemoteChanges(tree.git, { ...push, branch, base: start, tip })
  if (await moveHead(tree, commit)) await tree.git.run(['update-ref', trackingRef(tree, branch), tip])
  return commit
}
