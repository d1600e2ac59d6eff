// Follows a verification Job to its end. Nothing here is an Error, since the metric would then start a second Job and
// the result of this one would be lost.
import type { JobResult, KubernetesJob } from '../../../clients/kubernetes/jobs.ts'
import { readIfPossible } from '../../../clients/kubernetes/optional-read.ts'
import type { PodProblem } from '../../../clients/kubernetes/pods.ts'
import { formatDuration } from '../../../values/duration.ts'
import { isTransientError, messageOf } from '../../../values/errors.ts'
import type { AnalysisContext, AnalysisVerdict } from './measurement.ts'

const SHORTEST_POLL_MS = 2000
const LONGEST_POLL_MS = 15_000
// An API server that has just started may refuse a request that its roles allow.
const REFUSAL_PATIENCE_MS = 2 * 60_000
// The controller's event may come a moment after the Job has gone.
const EVENT_PATIENCE_MS = 5000

/** How long each reason is waited out. A Secret may be on its way. */
const PATIENCE_MS_BY_REASON: Record<string, number> = {
  ImagePullBackOff: 0,
  InvalidImageName: 0,
  ErrImageNeverPull: 0,
  CreateContainerConfigError: 2 * 60_000,
  CreateContainerError: 2 * 60_000,
}
// For any other reason, such as a node that an autoscaler has yet to add.
const DEFAULT_PATIENCE_MS = 15 * 60_000

const WITHOUT_READS = 'If a Job cannot start, or is deleted as it ends, the reason will not be known.'

const inconclusive = (message: string): AnalysisVerdict => ({ phase: 'Inconclusive', message })

class JobFollower {
  readonly #job: KubernetesJob
  readonly #context: AnalysisContext
  #comingResult: JobResult | undefined
  #startProblem: (PodProblem & { since: number }) | undefined
  #goneSince: number | undefined
  #refusedSince: number | undefined
  #readError = ''

  constructor(job: KubernetesJob, context: AnalysisContext) {
    this.#job = job
    this.#context = context
  }

  async waitForVerdict(timeoutMs: number): Promise<AnalysisVerdict> {
    const { clock, signal } = this.#context
    const start = this.#now()
    for (let isFirst = true; ; isFirst = false) {
      const verdict = await this.#poll(isFirst).catch((error: unknown) => this.#handleReadError(error))
      if (verdict) return verdict
      const waitedMs = this.#now() - start
      if (waitedMs >= timeoutMs) break
      await clock.sleep(Math.min(Math.max(waitedMs / 5, SHORTEST_POLL_MS), LONGEST_POLL_MS), signal)
    }
    const statement = `The Job ${this.#job.fullName} did not end within ${formatDuration(timeoutMs)}.`
    return inconclusive(`${statement} ${this.#readError || this.#describeStartProblem()}`.trim())
  }

  async #poll(isFirst: boolean): Promise<AnalysisVerdict | undefined> {
    const status = await this.#job.readStatus()
    this.#refusedSince = undefined
    this.#readError = ''
    if (!status) return this.#judgeDeletedJob()
    this.#goneSince = undefined
    this.#comingResult = status.comingResult
    if (status.result) return this.#judge(status.result)
    // A Job that has just been created has no Pod yet, and one that is ending loses the Pod that knew the reason.
    return isFirst || status.comingResult ? undefined : this.#checkStart()
  }

  async #judge({ complete, reason }: JobResult): Promise<AnalysisVerdict> {
    const { fullName } = this.#job
    const { log } = this.#context
    if (complete) return { phase: 'Successful', message: `The Job ${fullName} completed.` }
    const lines = await this.#job.readFailureLog().catch((error: unknown) => log.debug(messageOf(error)))
    if (lines) log.info(lines)
    const problem = this.#describeStartProblem()
    return { phase: 'Failed', message: `The Job ${fullName} failed: ${reason}${problem && `. ${problem}`}` }
  }

  async #judgeDeletedJob(): Promise<AnalysisVerdict | undefined> {
    const result =
      this.#comingResult ?? (await readIfPossible(this.#context, WITHOUT_READS, () => this.#job.readResultFromEvents()))
    if (result) return this.#judge(result)
    this.#goneSince ??= this.#now()
    if (this.#now() - this.#goneSince < EVENT_PATIENCE_MS) return undefined
    return inconclusive(`The Job ${this.#job.fullName} was deleted before its result could be read.`)
  }

  async #checkStart(): Promise<AnalysisVerdict | undefined> {
    const start = await readIfPossible(this.#context, WITHOUT_READS, () => this.#job.readStart())
    if (!start) return undefined
    const { problem } = start
    const earlier = this.#startProblem
    this.#startProblem = problem && {
      ...problem,
      since: earlier?.reason === problem.reason ? earlier.since : this.#now(),
    }
    if (!this.#startProblem) return undefined
    const { reason, description, since } = this.#startProblem
    const message = `The Job ${this.#job.fullName} cannot start: ${description}`
    if (this.#now() - since >= (PATIENCE_MS_BY_REASON[reason] ?? DEFAULT_PATIENCE_MS)) return inconclusive(message)
    if (reason !== earlier?.reason) this.#context.log.warn(message)
    return undefined
  }

  #handleReadError(error: unknown): AnalysisVerdict | undefined {
    this.#context.signal.throwIfAborted()
    const { fullName } = this.#job
    if (!this.#readError) this.#context.log.info(`Still waiting for the Job ${fullName}. ${messageOf(error)}`)
    this.#readError = messageOf(error)
    this.#refusedSince = isTransientError(error) ? undefined : (this.#refusedSince ?? this.#now())
    if (this.#now() - (this.#refusedSince ?? Infinity) < REFUSAL_PATIENCE_MS) return undefined
    return inconclusive(`The result of the Job ${fullName} is not known. ${this.#readError}`)
  }

  #describeStartProblem(): string {
    return this.#startProblem ? `It could not start: ${this.#startProblem.description}` : ''
  }

  #now(): number {
    return this.#context.clock.now().getTime()
  }
}

/** The verdict is Inconclusive if the Job cannot start, cannot be read or does not end in time. */
export const followJob = (job: KubernetesJob, timeoutMs: number, context: AnalysisContext): Promise<AnalysisVerdict> =>
  new JobFollower(job, context).waitForVerdict(timeoutMs)
