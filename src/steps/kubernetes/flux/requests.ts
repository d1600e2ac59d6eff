// Asks Flux to reconcile now, as `flux reconcile --with-source` does: with an annotation that the controller echoes.
import { type Cluster, isForbiddenByKubernetes } from '../../../clients/kubernetes/cluster.ts'
import { annotateObject } from '../../../clients/kubernetes/objects.ts'
import { warnOfRefusal } from '../../../clients/kubernetes/optional-read.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import { HttpStatusError } from '../../../values/errors.ts'
import { ownValue } from '../../../values/json.ts'
import type { FluxObject, FluxSources } from './objects.ts'

const REQUEST_ANNOTATION = 'reconcile.fluxcd.io/requestedAt'
// A desired revision proves itself, so a slow source need not hold the next request back.
const SOURCE_PATIENCE_MS = 5000

/** The requests of one step. `times` has the time of each by the object's title, and is what outlasts a poll. */
export class ReconcileRequests {
  readonly #runtime: Runtime
  readonly #cluster: Cluster
  readonly #times: Record<string, string>
  /** What this poll has asked. Another object with the same source may have read that source just before. */
  readonly #justAsked = new Set<string>()

  constructor(runtime: Runtime, cluster: Cluster, times: Record<string, string>) {
    this.#runtime = runtime
    this.#cluster = cluster
    this.#times = times
  }

  /**
   * Asks each source and then the object, each once the one before has answered. It gives the one whose answer is
   * awaited, or undefined when all have answered.
   */
  async advance(
    object: FluxObject,
    { sources, refusal }: FluxSources,
    hasDesiredRevision: boolean,
  ): Promise<FluxObject | undefined> {
    if (refusal) this.#handleRefusal(refusal, hasDesiredRevision)
    for (const each of [...sources.filter(({ spec }) => !spec.suspend), object]) {
      try {
        if (await this.#askOrCheck(each)) continue
      } catch (error) {
        if (!isForbiddenByKubernetes(error)) throw error
        this.#handleRefusal(error, hasDesiredRevision)
        continue
      }
      const waitedMs = this.#runtime.clock.now().getTime() - Date.parse(this.#times[each.title] ?? '')
      if (each === object || !hasDesiredRevision || waitedMs < SOURCE_PATIENCE_MS) return each
    }
    return undefined
  }

  /** Whether the controller has handled our request, or a later one that has replaced it, such as a webhook's. */
  async #askOrCheck({ title, reference, metadata, status }: FluxObject): Promise<boolean> {
    if (this.#justAsked.has(title)) return false
    const [ours, latest] = [ownValue(this.#times, title), metadata.annotations[REQUEST_ANNOTATION]]
    if (ours && status.lastHandledReconcileAt === ours) return true
    // With no annotation, the object has been replaced since it was asked.
    if (ours && latest) return status.lastHandledReconcileAt === latest
    const now = this.#runtime.clock.now().toISOString()
    await annotateObject(this.#cluster, reference, { [REQUEST_ANNOTATION]: now })
    this.#times[title] = now
    this.#justAsked.add(title)
    return false
  }

  #handleRefusal(refusal: Error, hasDesiredRevision: boolean): void {
    if (hasDesiredRevision)
      return warnOfRefusal(
        this.#runtime,
        'Flux cannot be asked to reconcile now, so the step waits for its interval.',
        refusal,
      )
    throw new HttpStatusError(
      `${refusal.message}\nAllow that, or set a desiredRevision, which needs no request to reconcile.`,
      403,
    )
  }
}
