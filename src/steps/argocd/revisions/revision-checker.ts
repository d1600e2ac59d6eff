import * as v from 'valibot'
import type { ApplicationSource } from '../../../clients/argocd/application.ts'
import type { CredentialSource } from '../../../clients/credential.ts'
import { withoutUserInfo } from '../../../resources/repo-url.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import { messageOf } from '../../../values/errors.ts'
import { parseConstraint } from '../../../versions/constraint.ts'
import { parseVersion } from '../../../versions/version.ts'
import { describeApplicationSource, indexOfSource, type SourceUpdate } from '../update/source-updates.ts'
import type { CommitHistory } from './git-history.ts'

export const desiredRevisionSchema = v.object({
  repoURL: v.string(),
  chart: v.optional(v.string()),
  revision: v.string(),
  /** True if `targetRevision` was set to this revision. A later commit then does not count as a match. */
  exact: v.boolean(),
})

export type DesiredRevision = v.InferOutput<typeof desiredRevisionSchema>

/** What Argo CD reports of an Application's sources. The same index means the same source in each list. */
interface ReportedRevisions {
  sources: ApplicationSource[]
  /** The sources as they were when the revisions were resolved. Empty if Argo CD did not say. */
  resolved: ApplicationSource[]
  revisions: string[]
}

export function desiredRevisionsOf(updates: SourceUpdate[]): DesiredRevision[] {
  return updates.flatMap(({ repoURL, chart, revision, pin }) =>
    revision ? [{ repoURL: withoutUserInfo(repoURL), chart, revision, exact: pin }] : [],
  )
}

export const isHash = (revision: string): boolean => /^[0-9a-f]{7,64}$/i.test(revision)
const isFullHash = (revision: string): boolean => isHash(revision) && revision.length >= 40

function isSameCommit(left: string, right: string): boolean {
  const length = Math.min(left.length, right.length)
  return isHash(left) && isHash(right) && left.slice(0, length).toLowerCase() === right.slice(0, length).toLowerCase()
}

/** `desired` is a version or a constraint. An OCI tag cannot hold a `+`, so it spells that of a version as `_`. */
function matchesChartVersion(actual: string, desired: string): boolean {
  const normalizeVersion = (version: string): string => version.replace(/^v/, '').replace('_', '+')
  if (parseVersion(normalizeVersion(desired), { strict: true }))
    return normalizeVersion(actual) === normalizeVersion(desired)
  const version = parseVersion(normalizeVersion(actual))
  try {
    return version !== undefined && parseConstraint(desired).allows(version)
  } catch {
    return false
  }
}

/**
 * Argo CD reports a commit or digest, and not the branch or tag that it resolved. If the `targetRevision` that it
 * resolved is the desired name, then what it reports is the desired revision.
 */
function wasResolvedFrom(
  desired: string,
  source: ApplicationSource | undefined,
  resolved: ApplicationSource | undefined,
): boolean {
  if (isFullHash(desired) || desired.startsWith('sha256:')) return false
  return (resolved ?? (isHash(desired) ? undefined : source))?.targetRevision === desired
}

// Applications are polled, so git's answers are cached for the run. What a commit contains never changes.
const answersByRun = new WeakMap<Runtime['scratch'], Map<string, boolean>>()

/**
 * Compares the revisions that Argo CD reports with the desired ones, during one poll. A repository's history is
 * fetched only when the two differ as text, and at most once.
 */
export class RevisionChecker {
  readonly #context: Runtime & { credentials: CredentialSource }
  readonly #histories = new Map<string, Promise<CommitHistory>>()

  constructor(context: Runtime & { credentials: CredentialSource }) {
    this.#context = context
  }

  /** Describes the first source that is not at its desired revision. Undefined if all of them are. */
  async describeMismatch(
    desiredRevisions: DesiredRevision[],
    { sources, resolved, revisions }: ReportedRevisions,
  ): Promise<string | undefined> {
    for (const desiredRevision of desiredRevisions) {
      const { repoURL, chart, revision: desired } = desiredRevision
      const index = indexOfSource(sources, desiredRevision)
      const actual = revisions[index]
      const source = describeApplicationSource(desiredRevision)
      if (index < 0) return `it no longer has the source ${source}`
      if (!actual) return `Argo CD reports no revision of ${source}`
      if (actual === desired || (chart ? matchesChartVersion(actual, desired) : isSameCommit(actual, desired))) continue
      if (!chart && wasResolvedFrom(desired, sources[index], resolved[index])) continue

      const description = `${source} is at ${actual} and not at the desired revision ${desired}`
      if (chart || repoURL.startsWith('oci://')) return description
      try {
        if (!(await this.matchesInGitHistory(actual, desiredRevision))) return description
      } catch (error) {
        this.#context.signal.throwIfAborted()
        return `${description} (git could not be asked whether it contains that: ${messageOf(error)})`
      }
    }
    return undefined
  }

  /** Whether the commit is the desired revision or, unless that is `exact`, contains it. It throws if git fails. */
  async matchesInGitHistory(commit: string, desiredRevision: DesiredRevision): Promise<boolean> {
    const { repoURL, revision, exact } = desiredRevision
    if (exact && isFullHash(revision)) return false
    const answers = answersByRun.get(this.#context.scratch) ?? new Map<string, boolean>()
    answersByRun.set(this.#context.scratch, answers)
    const cacheKey = JSON.stringify([commit, desiredRevision])
    const known = answers.get(cacheKey)
    if (known !== undefined) return known

    const history =
      this.#histories.get(repoURL) ??
      import('./git-history.ts').then(({ fetchCommitHistory }) => fetchCommitHistory(this.#context, repoURL))
    this.#histories.set(repoURL, history)
    const matches = await (await history).matchesRevision(commit, revision, !exact)
    // A tag or branch that does not match may yet be pushed or moved.
    if (matches || (matches === false && isFullHash(revision))) answers.set(cacheKey, matches)
    return matches ?? false
  }
}
