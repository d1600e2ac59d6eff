import { backoff } from '../../runtime/clock.ts'
import type { StepResult } from '../../steps/definition.ts'
import { formatDuration } from '../../values/duration.ts'
import { TerminalError } from '../../values/errors.ts'
import { printJson } from '../../values/json.ts'
import type { Position } from '../../values/position.ts'
import type { PlannedStep } from '../plan.ts'
import type { StepReplay } from '../resume/replay.ts'
import { isLive, type StepRecord, type StepStatus } from '../state.ts'
import { recordOutsideEffects } from './outside-effects.ts'
import { type PreparedStep, prepareStep, type PromotionRun } from './prepared-step.ts'
import { classifyStepError, programOutputIn } from './step-error.ts'

const DEFAULT_POLL_MS = 30_000
// If an outage lasts longer than this, a step that polls suspends the promotion, so that a later run resumes it.
const MAX_OUTAGE_WAIT_MS = 5 * 60_000

const UNKNOWN_OUTCOME_MESSAGE =
  'An earlier run stopped during this step, so it is not known whether its outside change was made. ' +
  'Check that, then promote again.'

/**
 * Attempts one step, with polls and retries, until it ends or the promotion must be suspended.
 * In the second case the step's record is still Running.
 */
export class StepRunner {
  /** The position in the file to report if the step failed. */
  position: Position | undefined
  readonly #run: PromotionRun
  readonly #step: PlannedStep
  readonly #record: StepRecord
  readonly #replay: StepReplay
  #timeoutMs: number | undefined
  /** Set while a service is out of reach: when this run stops trying, and how often it has tried. */
  #outage: { until: number; attempts: number } | undefined

  constructor(run: PromotionRun, step: PlannedStep, record: StepRecord, replay: StepReplay) {
    this.#run = run
    this.#step = step
    this.#record = record
    this.#replay = replay
    this.#timeoutMs = step.retry?.timeout
  }

  async runUntilEndedOrSuspended(): Promise<void> {
    const { runtime, request } = this.#run
    const { clock, signal, log } = runtime
    const isPolledOnce = request.pollOnce && request.resume?.steps.at(-1)?.alias === this.#step.alias
    const suspendAtMs = isPolledOnce ? -Infinity : (request.suspendAt?.getTime() ?? Infinity)
    let loggedMessage = ''
    for (;;) {
      const waitMs = await this.#attempt()
      if (this.#record.status !== 'Running') return
      if (this.#record.message !== loggedMessage) log.info((loggedMessage = this.#record.message))
      if (this.#outage && clock.now().getTime() >= this.#outage.until) return void (this.#run.stoppedByOutage = true)
      if (clock.now().getTime() >= suspendAtMs) return
      await this.#saveUnsavedChange()
      await clock.sleep(Math.min(waitMs, suspendAtMs - clock.now().getTime(), this.#timeLeft()), signal).catch(() => {})
      if (signal.aborted) return this.#end('Aborted', 'The promotion was cancelled.')
    }
  }

  /** An error from the journal is not the step's error, so it is thrown to the caller of the promotion. */
  async #saveProgress(moment: string): Promise<void> {
    const { request, progress, runtime } = this.#run
    this.#run.unsavedStepAlias = undefined
    await request.journal?.(progress.snapshot(runtime.secrets), moment)
  }

  /**
   * Saves the result of the last outside change, if that is still unsaved, before any other work or wait. It is not
   * saved at once, because the next outside change or the end of the run saves it without an extra write.
   */
  async #saveUnsavedChange(): Promise<void> {
    if (this.#run.unsavedStepAlias !== undefined) await this.#saveProgress(`Record ${this.#run.unsavedStepAlias}`)
  }

  /** Attempts the step once, and gives the milliseconds to wait before the next attempt. */
  async #attempt(): Promise<number> {
    const { request, progress } = this.#run
    const record = this.#record
    // A replay may take long, so the last outside change is saved before it.
    if (this.#replay.hasStepsToReplay) await this.#saveUnsavedChange()
    let prepared: PreparedStep
    try {
      prepared = await this.#prepare()
    } catch (error) {
      return this.#handleError(error, undefined)
    }

    const changesOutside = prepared.effect.reach === 'outside' && !request.dryRun
    const serializeResult = (): string => printJson([progress.outputs.get(record.alias), record.live])
    const before = serializeResult()
    if (changesOutside) record.inFlight = true
    // A check of an interrupted attempt may have found that it made no change. That does not hold for this attempt.
    if (changesOutside && !progress.outputs.has(record.alias) && record.live === false) delete record.live
    await (changesOutside ? this.#saveProgress(`Begin ${record.alias}`) : this.#saveUnsavedChange())
    const waitMs = await prepared.attempt().then(
      (result) => this.#handleResult(result, changesOutside),
      (error: unknown) => this.#handleError(error, prepared),
    )
    // An idempotent step stays `inFlight` between polls, which saves a write to the journal for each poll.
    const stillPolling = record.status === 'Running' && prepared.effect.idempotent === true
    if (!stillPolling && record.status !== 'Aborted') delete record.inFlight
    if (changesOutside && (!stillPolling || before !== serializeResult())) this.#run.unsavedStepAlias = record.alias
    return waitMs
  }

  async #prepare(): Promise<PreparedStep> {
    await this.#replay.restoreOutputs()
    let prepared = await prepareStep(this.#run, this.#step, this.#record)
    this.#timeoutMs ??= prepared.definition.timeoutMs
    if (this.#record.inFlight && !prepared.effect.idempotent) throw new TerminalError(UNKNOWN_OUTCOME_MESSAGE)
    if (prepared.effect.files !== 'none' && this.#replay.hasStepsToReplay) {
      await this.#replay.restoreWorkspace()
      prepared = await prepareStep(this.#run, this.#step, this.#record)
    }
    return prepared
  }

  async #handleResult(result: StepResult, changesOutside: boolean): Promise<number> {
    const { status = 'Succeeded', message = '', outputs, pollAfterMs, healthCheck, diff } = result
    this.#run.progress.setOutputs(this.#step, outputs ?? {})
    if (result.parsedNumbers) this.#record.parsedNumbers = result.parsedNumbers
    await recordOutsideEffects(
      this.#run,
      this.#step,
      this.#record,
      result,
      changesOutside && /Succeeded|Running/.test(status),
    )
    if (status === 'Failed' && changesOutside && result.live === undefined) this.#record.outcomeUnknown = true
    if (status === 'Failed' && result.passingFault) this.#record.passingFault = true
    this.#record.errorCount = 0
    this.#outage = undefined
    if (diff) this.#run.diffs.push(diff)
    if (status === 'Succeeded' && healthCheck) this.#record.healthCheck = healthCheck
    if (status === 'Failed') this.position = this.#step.locate(['uses'])

    if (status !== 'Running') this.#end(status, message)
    else if (this.#run.request.dryRun) this.#end('Succeeded', `Would wait. ${message}`.trim())
    else this.#keepWaitingOrTimeOut(message || 'Waiting.')
    return pollAfterMs ?? DEFAULT_POLL_MS
  }

  /** `attempted` is undefined if the error came before the step was attempted. */
  #handleError(error: unknown, attempted: PreparedStep | undefined): number {
    const { runtime, request } = this.#run
    const effect = attempted?.effect
    if (runtime.signal.aborted) {
      this.#end('Aborted', 'The promotion was cancelled.')
      return 0
    }
    if (error instanceof Error && error.stack) runtime.log.debug(error.stack)
    const statusOnConfigError = attempted && (attempted.definition.statusOnConfigError ?? 'Errored')
    const { status, retryable, isPassing, message, position } = classifyStepError(
      error,
      this.#step.locate,
      statusOnConfigError,
    )
    const count = ++this.#record.errorCount
    const threshold = this.#step.retry?.errorThreshold || 1
    this.position = position
    const printed = programOutputIn(error)
    if (printed) this.#record.printed = printed
    const changesOutside = effect?.reach === 'outside' && !request.dryRun
    const hasPolled = this.#run.progress.outputs.has(this.#step.alias)
    const isRepeatable = !changesOutside || effect.idempotent === true || hasPolled
    if (retryable && count < threshold && !request.dryRun) {
      this.#keepWaitingOrTimeOut(`Attempt ${count} of ${threshold} failed: ${message}`)
    } else if (isPassing && status === 'Errored' && isRepeatable && this.#mustStayOpenInOutage(changesOutside)) {
      return this.#waitForOutageToEnd(message, hasPolled || (effect?.reach === 'read' && effect.files === 'none'))
    } else {
      this.#end(status, count > 1 ? `${message} (after ${count} attempts)` : message)
      if (changesOutside) this.#record.outcomeUnknown = true
      if (isPassing && isRepeatable) this.#record.passingFault = true
    }
    return backoff(count, 1000, 60_000)
  }

  /**
   * Whether an outage must leave the step Running and not end it. That is so once a recorded promotion may have changed
   * the outside, because ending the promotion would lose track of that change.
   */
  #mustStayOpenInOutage(changesOutside: boolean): boolean {
    const { request, progress } = this.#run
    if (!request.records?.isPersistent || this.#record.continueOnError || progress.worstFailedStep()) return false
    const steps = [...progress.records.values()]
    return changesOutside || isLive({ steps }) || steps.some(({ pushed, pullRequest }) => pushed ?? pullRequest)
  }

  /**
   * Gives the wait before the next attempt. A step that polls keeps trying for `MAX_OUTAGE_WAIT_MS`. Any other step has
   * been retried by its client already, so the promotion is suspended at once.
   */
  #waitForOutageToEnd(message: string, polls: boolean): number {
    const now = this.#run.runtime.clock.now().getTime()
    this.#outage ??= { until: polls ? now + MAX_OUTAGE_WAIT_MS : now, attempts: 0 }
    this.#record.errorCount = 0
    this.#keepWaitingOrTimeOut(message)
    return backoff(++this.#outage.attempts, 1000, DEFAULT_POLL_MS)
  }

  #keepWaitingOrTimeOut(message: string): void {
    this.#record.message = message
    if (this.#timeLeft() > 0) return
    this.position ??= this.#step.locate(['uses'])
    this.#record.timedOut = true
    this.#end('Errored', `The step timed out after ${formatDuration(this.#timeoutMs ?? 0)} (retry.timeout). ${message}`)
  }

  #timeLeft(): number {
    if (this.#timeoutMs === undefined || this.#timeoutMs <= 0) return Infinity
    return Date.parse(this.#record.startedAt ?? '') + this.#timeoutMs - this.#run.runtime.clock.now().getTime()
  }

  #end(status: StepStatus, message: string): void {
    Object.assign(this.#record, { status, message, finishedAt: this.#run.runtime.clock.now().toISOString() })
  }
}
