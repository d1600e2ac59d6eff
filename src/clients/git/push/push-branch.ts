import { isAncestor } from '../commits.ts'
import { deepenToMergeBase, fetchBranchTip } from '../read/fetch.ts'
import type { WorkTree } from '../work-tree.ts'
import type { Author } from '../write/commit-identity.ts'
import { findBaseRemovedFromRemote, findPushBase } from './find-base.ts'
import { integrateRemoteChanges, type IntegrationPolicy, type IntegrationResult } from './integrate.ts'
import { PushAttempts, pushRef, withUnknownOutcome } from './push-attempts.ts'
import { findTrialMerge, startOfReplacedBranch, type TrialMerge } from './trial-merge.ts'

const REFETCH_DELAY_MS = 1000

export interface BranchPush {
  branch: string
  head: string
  force: boolean
  /** This promotion made `head`. A branch that contains it has had this push already, so even `force` leaves it. */
  isOwnCommit: boolean
  policy: IntegrationPolicy
  /** Who makes a merge or a rebased commit. */
  author: Author
  maxAttempts?: number
}

/** What to push, given where the branch stands. */
export interface PushPlan extends IntegrationResult {
  /** Absent when the branch does not exist. */
  tip: string | undefined
}

/** Only the commits that the job has made on top of the trial merge are pushed. */
async function planPushFromTrialMerge(
  tree: WorkTree,
  push: BranchPush,
  trialMerge: TrialMerge,
  tip: string | undefined,
): Promise<PushPlan> {
  const onto = tip === undefined || push.force ? await startOfReplacedBranch(tree, trialMerge, tip) : tip
  const request = { ...push, base: trialMerge.commit, tip: onto, isBaseTrialMerge: true }
  const { commit, hasLanded } = await integrateRemoteChanges(tree.git, request)
  // A new branch, or a push with no commit of the job's, may well have been meant to show the pull request.
  const mayMissPullRequest = hasLanded || (onto === trialMerge.base && (push.force || tip === undefined))
  tree.git.runtime.log[mayMissPullRequest ? 'warn' : 'info'](
    `The checkout is a pull request's trial merge, so only the job's own commits go to ${push.branch}. ` +
      "To push the pull request's commits too, check out its branch.",
  )
  return { commit, tip, hasLanded: commit === tip || (hasLanded && onto === tip) }
}

/** Changes nothing on the remote or in the work tree. With `assumedTip`, the branch's real tip is not fetched. */
export async function planPush(tree: WorkTree, push: BranchPush, assumedTip?: string): Promise<PushPlan> {
  const { head, branch } = push
  const base = await findPushBase(tree, branch, head)
  const fetchedTip = assumedTip ?? (await fetchBranchTip(tree, branch))
  const trialMerge = await findTrialMerge(tree, head, branch)
  if (trialMerge) return planPushFromTrialMerge(tree, push, trialMerge, fetchedTip)
  const needsHistory = head !== base && (!push.force || push.isOwnCommit)
  const tip = needsHistory && !assumedTip ? await deepenToMergeBase(tree, head, branch, fetchedTip) : fetchedTip
  if (tip === undefined || tip === head) return { commit: head, tip, hasLanded: tip === head }
  if (push.force) return { commit: head, tip, hasLanded: needsHistory && (await isAncestor(tree.git, head, tip)) }
  return {
    tip,
    ...(await integrateRemoteChanges(tree.git, {
      ...push,
      base: base ?? (await findBaseRemovedFromRemote(tree, push, tip)),
      tip,
    })),
  }
}

/** If the branch has not moved, it is fetched once more, because this push or another may still be in progress. */
async function fetchTipAfterFailedPush(tree: WorkTree, branch: string, before?: string): Promise<string | undefined> {
  const tip = await fetchBranchTip(tree, branch)
  if (tip !== before) return tip
  await tree.git.runtime.clock.sleep(REFETCH_DELAY_MS, tree.git.runtime.signal)
  return fetchBranchTip(tree, branch)
}

/** Whether a push that git reported as failed did arrive, and only its reply was lost. */
async function didFailedPushArrive(
  tree: WorkTree,
  push: BranchPush,
  sent: string,
  fetchedTip?: string,
): Promise<boolean> {
  // A forced push of an older commit is meant to rewind the branch, so having that commit as an ancestor is not enough.
  if (push.force && !push.isOwnCommit) return fetchedTip === sent
  const tip = await deepenToMergeBase(tree, sent, push.branch, fetchedTip)
  return tip !== undefined && isAncestor(tree.git, sent, tip)
}

/** Pushes the local commits, and returns the commit that has them on the branch. The work tree does not change. */
export async function pushBranch(tree: WorkTree, push: BranchPush): Promise<string> {
  const ref = `refs/heads/${push.branch}`
  const attempts = new PushAttempts(tree.git.runtime, push.maxAttempts)
  const base = await findPushBase(tree, push.branch, push.head)
  // The branch has nearly always stayed where it was last fetched, so the first push is tried without a fetch.
  const optimisticPlan: PushPlan = { commit: push.head, tip: base, hasLanded: false }
  const needsPlan = push.head === base || (await findTrialMerge(tree, push.head, push.branch)) !== undefined
  let plan = needsPlan ? await planPush(tree, push) : optimisticPlan

  while (!plan.hasLanded) {
    // `--force-with-lease` requires the expected tip. If the branch was rewound, a plain push would undo that silently.
    const error = await pushRef(tree, [`--force-with-lease=${ref}:${plan.tip ?? ''}`], `${plan.commit}:${ref}`)
    if (!error) break
    const wasOptimisticPlanStale = plan === optimisticPlan && /\(stale info\)/.test(error.result.stderr)
    if (!wasOptimisticPlanStale) {
      const tip = await fetchTipAfterFailedPush(tree, push.branch, plan.tip).catch(() =>
        Promise.reject(withUnknownOutcome(error)),
      )
      const branchMoved = tip !== plan.tip
      if (branchMoved && (await didFailedPushArrive(tree, push, plan.commit, tip))) break
      await attempts.afterFailure(error, { branchMoved })
    }
    plan = await planPush(tree, push)
  }
  return plan.commit
}
