import pLimit from 'p-limit'
import type { Runtime } from '../../runtime/runtime.ts'

const REQUESTS_AT_ONCE = 8
const SPACED_REQUESTS = 2 * REQUESTS_AT_ONCE
// ECR Public allows one pull a second without a login.
const FIRST_GAP_MS = 1000
const LONGEST_GAP_MS = 4000
// This many refusals in a row mean that a quota is used up, and no spacing helps with that.
const MAX_REFUSALS_IN_A_ROW = 4

/**
 * Limits the requests to one registry. After a 429, the next ones go one at a time with a gap between them. Requests
 * that each backed off by themselves would keep colliding, and use up their attempts.
 */
export class RegistryThrottle {
  readonly #runtime: Runtime
  readonly #severalAtOnce = pLimit(REQUESTS_AT_ONCE)
  readonly #oneAtATime = pLimit(1)
  #spacedRequestsLeft = 0
  #gapMs = FIRST_GAP_MS
  #refusalsInARow = 0
  #lastReplyAt = 0

  constructor(runtime: Runtime) {
    this.#runtime = runtime
  }

  run<T extends { status: number }>(request: () => Promise<T>): Promise<T> {
    return this.#severalAtOnce(() =>
      this.#isSpacing() ? this.#oneAtATime(() => this.#sendAfterGap(request)) : this.#send(request),
    )
  }

  #isSpacing(): boolean {
    return this.#spacedRequestsLeft > 0 && this.#refusalsInARow < MAX_REFUSALS_IN_A_ROW
  }

  async #send<T extends { status: number }>(request: () => Promise<T>): Promise<T> {
    const reply = await request()
    this.#lastReplyAt = this.#runtime.clock.now().getTime()
    if (reply.status === 429) this.#spacedRequestsLeft = SPACED_REQUESTS
    else this.#refusalsInARow = 0
    return reply
  }

  async #sendAfterGap<T extends { status: number }>(request: () => Promise<T>): Promise<T> {
    const { clock, signal } = this.#runtime
    const waitMs = Math.min(this.#lastReplyAt - clock.now().getTime(), 0) + this.#gapMs
    if (waitMs > 0 && this.#isSpacing()) await clock.sleep(waitMs, signal)
    this.#spacedRequestsLeft--
    const reply = await this.#send(request)
    // One refusal may be left over from the requests that went out together, so only a second one widens the gap.
    if (reply.status === 429 && ++this.#refusalsInARow > 1) this.#gapMs = Math.min(2 * this.#gapMs, LONGEST_GAP_MS)
    return reply
  }
}
