export interface Branches {
  source: string
  target: string
}

export interface PullRequest extends Branches {
  id: number
  url: string
  state: 'open' | 'merged' | 'closed'
  /** The source branch is in another repository, so its name says nothing about ours. */
  fromFork: boolean
  createdAt: Date | undefined
  /** The source's last commit. Bitbucket Cloud gives only the start of its ID. */
  head: string | undefined
  /** The full ID of the commit that the merge left on the target branch. Only `get` is sure to give it. */
  mergeCommit: string | undefined
}

export interface Draft extends Branches {
  title: string
  body: string
  labels: string[]
}

export type MergeAttempt =
  /** `started`: the provider has taken the request, and merges in the background. */
  | { outcome: 'merged' | 'started'; commit?: string | undefined }
  /** `unsettled` passes in moments, `blocked` may pass with checks or approvals, and `refused` needs someone to act. */
  | { outcome: 'unsettled' | 'blocked' | 'refused'; reason: string }

/** The pull requests of one repository. */
export interface Forge {
  /** The longest texts that the provider takes, in characters. */
  limits: { title: number; body: number }
  /** Absent where a server can define its own. */
  mergeMethods?: readonly string[]
  hasNoLabels?: boolean
  /** Present where a description can hold commands: gives text that holds none. */
  defuse?(description: string): string
  /** `open`: all that are open. `recent`: one page of the newest, in any state. It may hold those of other branches. */
  list(branches: Branches, scope: 'open' | 'recent'): Promise<PullRequest[]>
  get(id: number): Promise<PullRequest>
  create(draft: Draft): Promise<PullRequest>
  /** Closes an open pull request without merging it. */
  close(id: number): Promise<void>
  /** Present where `create` cannot set labels. Adding one twice is harmless. */
  label?(id: number, labels: string[]): Promise<void>
  /** Reads the pull request, and asks once for a merge of the head that it saw, if that could succeed. */
  merge(id: number, method: string | undefined): Promise<MergeAttempt>
}

export const refOf = (branch: string): string => `refs/heads/${branch}`
export const branchOf = (ref = ''): string => ref.replace(/^refs\/heads\//, '')

export const CONFLICT: MergeAttempt = { outcome: 'refused', reason: 'it has conflicts with its target branch' }
export const DRAFT: MergeAttempt = { outcome: 'blocked', reason: 'it is a draft' }
export const CHECKING: MergeAttempt = { outcome: 'unsettled', reason: 'the provider is still checking it' }

/** How a merge ends for a pull request that is no longer open. */
export const endOf = ({ state, mergeCommit }: PullRequest): MergeAttempt =>
  state === 'merged'
    ? { outcome: 'merged', commit: mergeCommit }
    : { outcome: 'refused', reason: 'it was closed without being merged' }
