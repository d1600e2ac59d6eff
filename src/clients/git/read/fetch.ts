import { readFile } from 'node:fs/promises'
import path from 'node:path'
import { findCommit } from '../commits.ts'
import { GitError } from '../run/errors.ts'
import type { WorkTree } from '../work-tree.ts'

const FETCHED_REF = 'refs/waybill/fetched'
const FULL_ID = /^([0-9a-f]{40}|[0-9a-f]{64})$/i
const REF_NOT_FOUND = /couldn't find remote ref|not our ref|unadvertised object|no such remote ref/i
const FIRST_DEPTH = 32
const FIRST_DEEPENING = 64
const DEEPENING_FACTOR = 8

/** The commits whose parents a shallow clone lacks. */
export async function shallowCommits({ commonDirectory }: WorkTree): Promise<string[]> {
  const text = await readFile(path.join(commonDirectory, 'shallow'), 'utf8').catch(() => '')
  return text.split('\n').filter(Boolean)
}

/** Returns false if the remote has no such ref or commit. `depthOption` is an option such as `--depth=1`. */
export async function fetchRefs(tree: WorkTree, refspecs: string[], depthOption?: string): Promise<boolean> {
  // After the checkout, a fetch only prepares a push, so it must read from the push URL.
  const remote = tree.remote('push')
  // A partial clone must fetch by the remote's name, because only a named remote can be a promisor remote.
  const usesPromisorRemote = tree.isPartial && remote === tree.remote()
  const source = usesPromisorRemote ? ['--filter=blob:none', '--', tree.remoteName] : ['--', remote.url]
  const flags = [
    '--quiet',
    '--no-tags',
    '--no-prune',
    '--no-auto-gc',
    '--refmap=',
    // The user's own last fetch may be all that tells of a pull request's trial merge.
    ...(tree.record && tree.record.start === undefined ? [] : ['--no-write-fetch-head']),
    ...(depthOption ? [depthOption] : []),
  ]
  try {
    await remote.run(['fetch', ...flags, ...source, ...refspecs], { settings: [['fetch.unpackLimit', '1']] })
    return true
  } catch (error) {
    if (!(error instanceof GitError)) throw error
    const { stderr } = error.result
    if (depthOption && /does not support (shallow|--deepen)/.test(stderr)) return fetchRefs(tree, refspecs)
    if (REF_NOT_FOUND.test(stderr)) return false
    throw error
  }
}

/** Fetches every branch and tag with all its history, to refs under these two prefixes. */
export async function fetchAllBranchesAndTags(tree: WorkTree, heads: string, tags: string): Promise<void> {
  const depthOption = (await shallowCommits(tree)).length > 0 ? '--unshallow' : undefined
  await fetchRefs(tree, [`+refs/heads/*:${heads}/*`, `+refs/tags/*:${tags}/*`], depthOption)
}

/**
 * Fetches one commit without its history. For an abbreviated ID, or a server that refuses to fetch by ID, it has to
 * fetch every branch and tag instead.
 */
export async function fetchCommit(tree: WorkTree, name: string): Promise<string | undefined> {
  if (await fetchRefs(tree, [`+${name}:${FETCHED_REF}`], '--depth=1')) return findCommit(tree.git, FETCHED_REF)
  if (!/^[0-9a-f]{4,64}$/i.test(name)) return undefined
  await fetchAllBranchesAndTags(tree, `refs/remotes/${tree.remoteName}`, 'refs/tags')
  const found = await findCommit(tree.git, name)
  return FULL_ID.test(name) || found?.startsWith(name.toLowerCase()) ? found : undefined
}

async function fetchBranch(
  tree: WorkTree,
  branch: string,
  depthOption: string | undefined,
): Promise<string | undefined> {
  const exists = await fetchRefs(tree, [`+refs/heads/${branch}:${FETCHED_REF}`], depthOption)
  return exists ? findCommit(tree.git, FETCHED_REF) : undefined
}

/** The tip of a remote branch, if it exists. A shallow clone gets its last few commits, and a full one stays full. */
export async function fetchBranchTip(tree: WorkTree, branch: string): Promise<string | undefined> {
  return fetchBranch(tree, branch, (await shallowCommits(tree)).length > 0 ? `--depth=${FIRST_DEPTH}` : undefined)
}

/**
 * Deepens a shallow clone until it has every commit in which `commit` and the branch differ. Returns the branch's tip,
 * which may have moved during the fetches.
 */
export async function deepenToMergeBase(
  tree: WorkTree,
  commit: string,
  branch: string,
  knownTip: string | undefined,
): Promise<string | undefined> {
  let tip = knownTip
  let previous = ''
  for (let deepenBy = FIRST_DEEPENING; tip !== undefined; deepenBy = Math.min(deepenBy * DEEPENING_FACTOR, 2 ** 30)) {
    const shallowBoundary = await shallowCommits(tree)
    // If the last fetch left the shallow boundary unchanged, the server has no more history to send.
    if (shallowBoundary.length === 0 || shallowBoundary.join() === previous) break
    const divergedCommits = new Set((await tree.git.run(['rev-list', `${commit}...${tip}`, '--'])).split('\n'))
    if (!shallowBoundary.some((id) => divergedCommits.has(id))) break
    previous = shallowBoundary.join()
    tip = await fetchBranch(tree, branch, `--deepen=${deepenBy}`)
  }
  return tip
}
