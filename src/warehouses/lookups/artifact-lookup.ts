// Looks up artifacts that a user named, as with --image, in their registries and git repositories. The job may have no
// login for those, so each lookup is tried once, and a failure is reported to the caller or logged, not thrown.
import type { CredentialSource } from '../../clients/credential.ts'
import type { OciArtifactKind } from '../../clients/registry/artifact-kind.ts'
import { chartKey, commitKey, imageKey } from '../../freight/identity.ts'
import { findSubscription, type OrderFacts, orderingOf } from '../../freight/order.ts'
import type { Chart, Commit, Image } from '../../resources/kinds/freight.ts'
import type { SubscribedRepo } from '../../resources/subscribed-repos.ts'
import { withOneTry } from '../../runtime/one-try.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { messageOf } from '../../values/errors.ts'
import type { ArtifactSources, RemoteRepository } from '../artifact-sources.ts'
import type { FoundTag } from './look-up-tag.ts'

const REGISTRY_TIMEOUT_MS = 5000
const GIT_TIMEOUT_MS = 15_000
// A tag is looked up when it is named, and again before the steps run. This is long enough for both to share one
// request, unless the run had to queue in between.
const CACHE_LIFETIME_MS = 10_000

export type LookupMode = 'auto' | 'always' | 'never'

export type ImageLookupResult =
  ({ outcome: 'found' } & FoundTag) | { outcome: 'missing' } | { outcome: 'unanswered'; reason: string }

function remoteOf(
  key: string,
  repoURL: string,
  subscriptions: readonly SubscribedRepo[],
): RemoteRepository & { branch?: string } {
  const { insecureSkipTLSVerify = false, branch } = findSubscription(key, subscriptions) ?? {}
  return { repoURL, insecureSkipTLSVerify, branch }
}

export class ArtifactLookup {
  readonly mode: LookupMode
  readonly #runtime: Runtime
  readonly #credentials: CredentialSource
  readonly #imageResults = new Map<string, { at: number; answer: ImageLookupResult }>()
  readonly #givenDigests = new Set<string>()
  readonly #warnedSubjects = new Set<string>()

  constructor(runtime: Runtime, credentials: CredentialSource, mode: LookupMode) {
    this.mode = mode
    this.#runtime = runtime
    this.#credentials = credentials
  }

  /**
   * Resolves the image's tag to its current digest. With `byDigest`, checks instead that its digest exists. With
   * `withManifest` its manifest is read too, for its kind and for the time that its subscription may order it by.
   */
  async lookUpImage(
    image: Image,
    subscriptions: readonly SubscribedRepo[],
    { byDigest = false, withManifest = false } = {},
  ): Promise<ImageLookupResult> {
    const key = imageKey(image)
    const identifier = (byDigest ? image.digest : image.tag) ?? ''
    const now = this.#runtime.clock.now().getTime()
    const cached = this.#imageResults.get(`${key} ${identifier}`)
    if (cached && now - cached.at < CACHE_LIFETIME_MS) return cached.answer

    const needs = !withManifest ? 'digest' : orderingOf(key, subscriptions) === 'time' ? 'time' : 'kind'
    const { lookUpTag } = await import('./look-up-tag.ts')
    const answer = await this.#requestOnce(REGISTRY_TIMEOUT_MS, (sources) =>
      lookUpTag(sources, remoteOf(key, image.repoURL, subscriptions), identifier, needs),
    ).then(
      (found): ImageLookupResult => (found ? { outcome: 'found', ...found } : { outcome: 'missing' }),
      (error: unknown): ImageLookupResult => ({ outcome: 'unanswered', reason: messageOf(error) }),
    )
    this.#runtime.signal.throwIfAborted()
    this.#imageResults.set(`${key} ${identifier}`, { at: now, answer })
    return answer
  }

  /** What the version of a chart in a registry points to, or undefined if the registry does not tell. */
  async lookUpChartKind(chart: Chart, subscriptions: readonly SubscribedRepo[]): Promise<OciArtifactKind | undefined> {
    if (!chart.repoURL.startsWith('oci://')) return undefined
    const repoURL = chart.name ? `${chart.repoURL.replace(/\/$/, '')}/${chart.name}` : chart.repoURL
    const { lookUpTag } = await import('./look-up-tag.ts')
    const found = await this.#requestOnce(REGISTRY_TIMEOUT_MS, (sources) =>
      lookUpTag(sources, remoteOf(chartKey(chart), repoURL, subscriptions), chart.version.replaceAll('+', '_'), 'kind'),
    ).catch((error: unknown) => void this.#runtime.log.debug(messageOf(error)))
    this.#runtime.signal.throwIfAborted()
    return found?.kind
  }

  /** Finds what the subscription orders a commit by: its time, or its tag if it was named without one. */
  async lookUpCommit(commit: Commit, subscriptions: readonly SubscribedRepo[]): Promise<OrderFacts[string]> {
    const { id, tag, repoURL } = commit
    const by = orderingOf(commitKey(commit), subscriptions)
    if (!id || (tag && by !== 'time')) return {}
    const remote = remoteOf(commitKey(commit), repoURL, subscriptions)
    const { lookUpCommitTag, lookUpCommitTime } = await import('./look-up-commit.ts')
    try {
      return await this.#requestOnce(GIT_TIMEOUT_MS, async (sources) =>
        by === 'time'
          ? { time: await lookUpCommitTime(sources, remote, id) }
          : { tag: await lookUpCommitTag(sources, remote, id, by, findSubscription(commitKey(commit), subscriptions)) },
      )
    } catch (error) {
      this.#runtime.signal.throwIfAborted()
      this.warnOnce(
        repoURL,
        `The commit ${id} could not be looked up, so automation cannot tell whether it is older than others. ${messageOf(error)}`,
      )
      return {}
    }
  }

  recordGivenDigest(digest: string): void {
    this.#givenDigests.add(digest)
  }

  /** Whether the image's digest was given to this run, as opposed to being read from the ledger. */
  wasGivenWithDigest({ digest = '' }: Image): boolean {
    return this.#givenDigests.has(digest)
  }

  /** Warns only the first time for each subject, however many Stages and checks come across it. */
  warnOnce(subject: string, message: string): void {
    if (!this.#warnedSubjects.has(subject)) this.#runtime.log.warn(message)
    this.#warnedSubjects.add(subject)
  }

  async #requestOnce<T>(timeoutMs: number, request: (sources: ArtifactSources) => Promise<T>): Promise<T> {
    const { ArtifactSources } = await import('../artifact-sources.ts')
    return withOneTry(this.#runtime, timeoutMs, async (runtime) => {
      const sources = new ArtifactSources(runtime, this.#credentials)
      return request(sources).finally(() => sources.close())
    })
  }
}
