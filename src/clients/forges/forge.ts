// The pull request interface that each provider implements.
import { isOutcomeUnknown } from './api/call.ts'

export interface PullRequestBranches {
  source: string
  target: string
}

export interface PullRequestText {
  title: string
  body: string
}

export interface PullRequest extends PullRequestBranches {
  id: number
  url: string
  state: 'open' | 'merged' | 'closed'
  /** The source branch is in a fork, so it is not this repository's branch of the same name. */
  fromFork: boolean
  createdAt: Date | undefined
  /** The last commit of the source branch. Bitbucket Cloud gives only an abbreviated ID. */
  head: string | undefined
  /** The full ID of the commit that the merge left on the target branch. Only `get` is sure to give it. */
  mergeCommit: string | undefined
  title: string | undefined
  /** Only `get` is sure to give all of it. */
  body: string | undefined
  /** Undefined if the server does not say. */
  draft: boolean | undefined
  /** Only `list` is sure to give them. */
  labels: string[]
}

export interface NewPullRequest extends PullRequestBranches, PullRequestText {
  labels: string[]
  /** For a provider with a `draftPrefix`, the title must start with that too. */
  draft?: boolean
}

/** What came of adding a reviewer or an assignee. `dropped`: the provider gave no error, but did not add them. */
export type AddOutcome = 'added' | 'present' | 'dropped'

export type MergeAttempt =
  | { outcome: 'merged'; commit?: string | undefined }
  /**
   * The provider has taken the request, and merges in the background. `checkProgress` changes nothing, and gives
   * undefined for as long as the merge goes on.
   */
  | { outcome: 'accepted'; checkProgress?: () => Promise<MergeAttempt | undefined> }
  /** `merging`: the provider is still at work on an earlier request. `queued`: it is in a merge queue. */
  | { outcome: 'merging' | 'queued' }
  /** The request got a 5xx or no reply, so the provider may be merging all the same. */
  | { outcome: 'unanswered'; error: unknown }
  /**
   * `unsettled` clears by itself within moments. `blocked` may clear once checks pass or approvals come. `refused`
   * needs someone to act.
   */
  | { outcome: 'unsettled' | 'blocked' | 'refused'; reason: string }

/** Gives a reason not to merge the head commit that the provider reports, if there is one. */
export type HeadCheck = (pull: PullRequest) => Promise<MergeAttempt | undefined>

/** The pull requests of one repository. */
export interface Forge {
  /** The longest texts that the provider takes, in characters. */
  limits: { title: number; body: number }
  /** Absent if each server can define its own merge methods. */
  mergeMethods?: readonly string[]
  hasNoLabels?: boolean
  createSetsLabels?: boolean
  /** For a provider that marks a draft in its title: the prefix to write, and a pattern for all that it knows. */
  draftPrefix?: { text: string; pattern: RegExp }
  /** Why this server cannot open a draft. Only a provider whose older servers ignore `draft` has it. */
  whyNoDrafts?(): Promise<string | undefined>
  /** The ref that keeps the head that was merged, for a provider whose `head` follows the branch after the merge. */
  mergedHeadRef?(id: number): string
  /** Escapes the lines of a description that would run as commands. Only a provider with such commands has it. */
  escapeQuickActions?(description: string): string
  /**
   * `open` lists every open pull request, and `recent` one page of the newest in any state. Not every provider filters
   * by both branches, so the caller must.
   */
  list(branches: PullRequestBranches, scope: 'open' | 'recent'): Promise<PullRequest[]>
  get(id: number): Promise<PullRequest>
  create(pullRequest: NewPullRequest): Promise<PullRequest>
  /** Closes an open pull request without merging it. */
  close(id: number): Promise<void>
  /** Replaces the title and the description, and changes nothing else. */
  update(id: number, text: PullRequestText): Promise<void>
  /** Asks for a review, unless the reviewer has been asked or has reviewed. */
  addReviewer(id: number, name: string): Promise<AddOutcome>
  /** Absent if the provider has no assignees. */
  addAssignee?(id: number, name: string): Promise<AddOutcome>
  /** Adds labels to those that it has. Adding one twice is harmless. */
  label?(id: number, labels: string[]): Promise<void>
  /** Reads the pull request. If nothing blocks it, asks once to merge the head commit that was read. */
  merge(id: number, method: string | undefined, checkHead?: HeadCheck): Promise<MergeAttempt>
}

export const branchToRef = (branch: string): string => `refs/heads/${branch}`
export const refToBranch = (ref = ''): string => ref.replace(/^refs\/heads\//, '')

export const REFUSED_BY_CONFLICT: MergeAttempt = {
  outcome: 'refused',
  reason: 'it has conflicts with its target branch',
}
export const BLOCKED_AS_DRAFT: MergeAttempt = { outcome: 'blocked', reason: 'it is a draft' }
export const STILL_CHECKING: MergeAttempt = { outcome: 'unsettled', reason: 'the provider is still checking it' }

/** The outcome of a merge attempt on a pull request that is already merged or closed. */
export const mergeOutcomeOfClosed = ({ state, mergeCommit }: PullRequest): MergeAttempt =>
  state === 'merged'
    ? { outcome: 'merged', commit: mergeCommit }
    : { outcome: 'refused', reason: 'it was closed without being merged' }

/** For the error of a request to merge. Any error but a 5xx or a lost reply is thrown again. */
export function unansweredMerge(error: unknown): MergeAttempt {
  if (!isOutcomeUnknown(error)) throw error
  return { outcome: 'unanswered', error }
}
