import { listCommits } from '../../clients/git/commits.ts'
import type { BranchPush } from '../../clients/git/push-branch.ts'
import { readHead, type WorkTree } from '../../clients/git/work-tree.ts'
import type { StepContext } from '../context.ts'
import type { StepResult } from '../result.ts'
import type { PushFields } from './push-target.ts'

/** The commits that were made in the clone, and the copies of them that a rebase or GitHub's API put on the branch. */
async function commitsMadeIn({ git, record }: WorkTree, head: string, landed: string): Promise<string[]> {
  if (record?.start === undefined) return []
  // A merge is left out, because it also brings in what someone else has pushed.
  const made = await listCommits(git, ['--no-merges', head, `^${record.start}`])
  const onBranch =
    landed === head ? [] : await listCommits(git, ['--first-parent', `--max-count=${made.length}`, landed])
  const copies = onBranch.filter(({ message }) => made.some((commit) => commit.message.trim() === message.trim()))
  return [...made, ...copies].map(({ id }) => id)
}

/** A clone that is pushed back to its own branch with no new commit changes nothing there. */
async function isUnchanged(tree: WorkTree, { head, branch, force }: BranchPush): Promise<boolean> {
  const { start, createdBranch } = tree.record ?? {}
  return head === start && !force && createdBranch === undefined && (await readHead(tree)).branch === branch
}

/** What a push means for its promotion. `landed` is the commit that holds it on the branch. */
export async function pushResult(
  tree: WorkTree,
  { generateTargetBranch }: PushFields,
  push: BranchPush,
  landed: string,
  { freight }: StepContext,
): Promise<Pick<StepResult, 'live' | 'pushed'>> {
  if (await isUnchanged(tree, push)) return { live: false }
  // Listing the commits costs runs of git, and only a Warehouse that watches a repository needs them.
  const commits = freight.subscribesToGit() ? await commitsMadeIn(tree, push.head, landed) : []
  return { live: !generateTargetBranch, pushed: { branch: push.branch, commits } }
}
