// A pull request's job has its trial merge checked out. Pushing that would merge the pull request with no review.
import { readFile } from 'node:fs/promises'
import path from 'node:path'
import { findCommit, isAncestor, listCommits } from '../commits.ts'
import { fetchCommit } from '../read/fetch.ts'
import { readHead, trackingRef, type WorkTree } from '../work-tree.ts'

export interface TrialMerge {
  commit: string
  /** The commit of the pull request's base branch that it was made on. */
  base: string
  /** The pull request's last commit. */
  pullRequestHead: string
}

const TRIAL_MERGE_REF = /\brefs\/(pull|pull-requests|merge-requests)\/\d+\/merge\b/
const GITHUB_TRIAL_MERGE_MESSAGE = '^Merge [0-9a-f]{40,64} into [0-9a-f]{40,64}$'
const FETCHED_REF_PATTERNS = ['pull', 'pull-requests', 'merge-requests'].flatMap((name) => [
  `refs/${name}/*/merge`,
  `refs/remotes/**/${name}/*/merge`,
])
/** A trial merge that has been found is kept as a tracking ref, since the remote has it and a fetch may hide that. */
const KEPT_BRANCH = 'waybill/trial-merge'

/** The commits that the job's variables, or the last fetch, call a trial merge. */
async function namedTrialMerges({ git, commonDirectory }: WorkTree): Promise<string[]> {
  const { GITHUB_REF = '', GITHUB_SHA, CI_MERGE_REQUEST_EVENT_TYPE = '', CI_COMMIT_SHA } = git.runtime.env
  const lastFetch = await readFile(path.join(commonDirectory, 'FETCH_HEAD'), 'utf8').catch(() => '')
  return [
    TRIAL_MERGE_REF.test(GITHUB_REF) ? GITHUB_SHA : undefined,
    ['merged_result', 'merge_train'].includes(CI_MERGE_REQUEST_EVENT_TYPE) ? CI_COMMIT_SHA : undefined,
    ...lastFetch.split('\n').map((line) => (TRIAL_MERGE_REF.test(line) ? line.split('\t')[0] : undefined)),
  ].filter((id): id is string => /^[\da-f]{40,64}$/.test(id ?? ''))
}

async function trialMergesBefore(tree: WorkTree, head: string): Promise<string[]> {
  const { git } = tree
  const patterns = [...FETCHED_REF_PATTERNS, trackingRef(tree, KEPT_BRANCH)]
  const listing = await git.run(['for-each-ref', `--merged=${head}`, '--format=%(objectname)', ...patterns])
  const found = listing.split('\n').filter(Boolean)
  const named = await namedTrialMerges(tree)
  // The history is listed, because asking a partial clone about a commit that it lacks would fetch that commit.
  const history = named.length > 0 ? await git.run(['rev-list', head, '--']) : ''
  // In pull_request_target GITHUB_SHA is the base's commit, so a trial merge has only its message to be known by.
  if (git.runtime.env.GITHUB_EVENT_NAME?.startsWith('pull_request')) {
    const args = ['rev-list', '--extended-regexp', `--grep=${GITHUB_TRIAL_MERGE_MESSAGE}`, head, '--']
    found.push(...(await git.run(args)).split('\n').filter(Boolean))
  }
  return [...new Set([...found, ...named.filter((id) => history.includes(id))])]
}

/** Some forges merge a pull request with the very commit of its trial merge. It is then ordinary history. */
async function hasBeenMerged(tree: WorkTree, commit: string, target: string | undefined): Promise<boolean> {
  const base = tree.git.runtime.env.GITHUB_BASE_REF || (await readHead(tree)).branch
  const refs = [target, base].flatMap((branch) => (branch ? trackingRef(tree, branch) : []))
  return refs.length > 0 && (await tree.git.run(['for-each-ref', `--contains=${commit}`, ...refs])) !== ''
}

/** The trial merge that `head` is, or was made on top of. `target` is the branch that `head` is meant for. */
export async function findTrialMerge(tree: WorkTree, head: string, target?: string): Promise<TrialMerge | undefined> {
  for (const commit of await trialMergesBefore(tree, head)) {
    const [base, pullRequestHead] = (await listCommits(tree.git, ['--max-count=1', commit]))[0]?.parents ?? []
    if (!base || !pullRequestHead || (await hasBeenMerged(tree, commit, target))) continue
    await tree.git.run(['update-ref', trackingRef(tree, KEPT_BRANCH), commit])
    return { commit, base, pullRequestHead }
  }
  return undefined
}

/**
 * What the job's commits go on top of when a branch is created, or replaced by force. That is the base branch's commit,
 * unless the branch has the pull request's commits already and would lose them.
 */
export async function startOfReplacedBranch(
  tree: WorkTree,
  { base, pullRequestHead }: TrialMerge,
  tip: string | undefined,
): Promise<string> {
  const { git } = tree
  if (tip && (await findCommit(git, pullRequestHead)) && (await isAncestor(git, pullRequestHead, tip)))
    return pullRequestHead
  const found = (await findCommit(git, base)) ?? (await fetchCommit(tree, base))
  if (found) return found
  throw new Error(`The checkout is a pull request's trial merge, and the remote no longer has its base ${base}.`)
}
