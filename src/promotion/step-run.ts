import { backoff } from '../runtime/clock.ts'
import type { Effect, StepResult } from '../steps/definition.ts'
import { formatDuration } from '../values/duration.ts'
import { TerminalError } from '../values/errors.ts'
import { printJson } from '../values/json.ts'
import type { Position } from '../values/position.ts'
import { faultOf, printedIn } from './fault.ts'
import type { PlannedStep } from './plan.ts'
import { type PreparedStep, prepareStep, type Run } from './prepared-step.ts'
import type { Replay } from './replay.ts'
import { isLive, type StepRecord, type StepStatus } from './state.ts'
import { recordEffects } from './step-effects.ts'

const DEFAULT_POLL_MS = 30_000
// After this long, a step that polls leaves an outage to a later run.
const LONGEST_OUTAGE_MS = 5 * 60_000

const UNKNOWN_OUTCOME =
  'An earlier run stopped during this step, so it is not known whether its outside change was made. ' +
  'Check that, then promote again.'

/** Attempts one step until it ends or the promotion must stop waiting. Its record says which. */
export class StepRun {
  /** Where to point at, if it failed. */
  position: Position | undefined
  readonly #run: Run
  readonly #step: PlannedStep
  readonly #record: StepRecord
  readonly #replay: Replay
  #timeoutMs: number | undefined
  /** Set while a service is out of reach: when this run stops trying, and how often it has tried. */
  #outage: { until: number; attempts: number } | undefined

  constructor(run: Run, step: PlannedStep, record: StepRecord, replay: Replay) {
    this.#run = run
    this.#step = step
    this.#record = record
    this.#replay = replay
    this.#timeoutMs = step.retry?.timeout
  }

  async finish(): Promise<void> {
    const { runtime, request } = this.#run
    const { clock, signal, log } = runtime
    const getsOneLook = request.pollOnce && request.resume?.steps.at(-1)?.alias === this.#step.alias
    const patience = getsOneLook ? -Infinity : (request.suspendAt?.getTime() ?? Infinity)
    let reported = ''
    for (;;) {
      const wait = await this.#attempt()
      if (this.#record.status !== 'Running') return
      if (this.#record.message !== reported) log.info((reported = this.#record.message))
      if (this.#outage && clock.now().getTime() >= this.#outage.until) return void (this.#run.stoppedByOutage = true)
      if (clock.now().getTime() >= patience) return
      await this.#catchUp()
      await clock.sleep(Math.min(wait, patience - clock.now().getTime(), this.#timeLeft()), signal).catch(() => {})
      if (signal.aborted) return this.#end('Aborted', 'The promotion was cancelled.')
    }
  }

  /** An error of the journal is not the step's, and passes through. */
  async #store(moment: string): Promise<void> {
    const { request, progress, runtime } = this.#run
    this.#run.unrecorded = undefined
    await request.journal?.(progress.snapshot(runtime.secrets), moment)
  }

  /** An outside change is stored before anything else is done. The next change, or the run's end, stores it anyway. */
  async #catchUp(): Promise<void> {
    if (this.#run.unrecorded !== undefined) await this.#store(`Record ${this.#run.unrecorded}`)
  }

  /** Gives the wait before the next attempt. */
  async #attempt(): Promise<number> {
    const { request, progress } = this.#run
    const record = this.#record
    // A replay may take long.
    if (this.#replay.isDue) await this.#catchUp()
    let prepared: PreparedStep
    try {
      prepared = await this.#prepare()
    } catch (error) {
      return this.#afterError(error, undefined)
    }

    const changesOutside = prepared.effect.reach === 'outside' && !request.dryRun
    const lasting = (): string => printJson([progress.outputs.get(record.alias), record.live])
    const before = lasting()
    if (changesOutside) record.inFlight = true
    // What a look at an earlier attempt found says nothing of this one.
    if (changesOutside && !progress.outputs.has(record.alias) && record.live === false) delete record.live
    await (changesOutside ? this.#store(`Begin ${record.alias}`) : this.#catchUp())
    const wait = await prepared.attempt().then(
      (result) => this.#afterResult(result, changesOutside),
      (error: unknown) => this.#afterError(error, prepared.effect),
    )
    // A step that can recognise its own work stays marked between polls, which spares a write for each.
    const stillPolling = record.status === 'Running' && prepared.effect.idempotent === true
    if (!stillPolling && record.status !== 'Aborted') delete record.inFlight
    if (changesOutside && (!stillPolling || before !== lasting())) this.#run.unrecorded = record.alias
    return wait
  }

  async #prepare(): Promise<PreparedStep> {
    await this.#replay.restoreOutputs()
    let prepared = await prepareStep(this.#run, this.#step, this.#record)
    this.#timeoutMs ??= prepared.definition.timeoutMs
    if (this.#record.inFlight && !prepared.effect.idempotent) throw new TerminalError(UNKNOWN_OUTCOME)
    if (prepared.effect.files !== 'none' && this.#replay.isDue) {
      await this.#replay.restoreWorkspace()
      prepared = await prepareStep(this.#run, this.#step, this.#record)
    }
    return prepared
  }

  async #afterResult(result: StepResult, changesOutside: boolean): Promise<number> {
    const { status = 'Succeeded', message = '', outputs, pollAfterMs, healthCheck, diff } = result
    this.#run.progress.setOutputs(this.#step, outputs ?? {})
    await recordEffects(this.#run, this.#step, this.#record, result, changesOutside && /Succeeded|Running/.test(status))
    if (status === 'Failed' && changesOutside && result.live === undefined) this.#record.outcomeUnknown = true
    if (status === 'Failed' && result.passingFault) this.#record.passingFault = true
    this.#record.errorCount = 0
    this.#outage = undefined
    if (diff) this.#run.diffs.push(diff)
    if (status === 'Succeeded' && healthCheck) this.#record.healthCheck = healthCheck
    if (status === 'Failed') this.position = this.#step.locate(['uses'])

    if (status !== 'Running') this.#end(status, message)
    else if (this.#run.request.dryRun) this.#end('Succeeded', `Would wait. ${message}`.trim())
    else this.#keepWaiting(message || 'Waiting.')
    return pollAfterMs ?? DEFAULT_POLL_MS
  }

  /** `effect` is undefined if the error came before the step was attempted. */
  #afterError(error: unknown, effect: Effect | undefined): number {
    const { runtime, request } = this.#run
    if (runtime.signal.aborted) {
      this.#end('Aborted', 'The promotion was cancelled.')
      return 0
    }
    if (error instanceof Error && error.stack) runtime.log.debug(error.stack)
    const { status, retryable, isPassing, message, position } = faultOf(error, this.#step.locate)
    const count = ++this.#record.errorCount
    const threshold = this.#step.retry?.errorThreshold || 1
    this.position = position
    const printed = printedIn(error)
    if (printed) this.#record.printed = printed
    const changesOutside = effect?.reach === 'outside' && !request.dryRun
    const hasPolled = this.#run.progress.outputs.has(this.#step.alias)
    const isRepeatable = !changesOutside || effect.idempotent === true || hasPolled
    if (retryable && count < threshold && !request.dryRun) {
      this.#keepWaiting(`Attempt ${count} of ${threshold} failed: ${message}`)
    } else if (isPassing && status === 'Errored' && isRepeatable && this.#mustBeFinished(changesOutside)) {
      return this.#sitOutOutage(message, hasPolled || (effect?.reach === 'read' && effect.files === 'none'))
    } else {
      this.#end(status, count > 1 ? `${message} (after ${count} attempts)` : message)
      if (changesOutside) this.#record.outcomeUnknown = true
      if (isPassing && isRepeatable) this.#record.passingFault = true
    }
    return backoff(count, 1000, 60_000)
  }

  /** Once a recorded promotion may have changed the outside, ending it on an outage would lose track of that change. */
  #mustBeFinished(changesOutside: boolean): boolean {
    const { request, progress } = this.#run
    if (!request.records?.lasting || this.#record.continueOnError || progress.worst()) return false
    const steps = [...progress.records.values()]
    return changesOutside || isLive({ steps }) || steps.some(({ pushed, pullRequest }) => pushed ?? pullRequest)
  }

  /** A step that polls keeps doing so for a while. Any other has been retried by its client, and is left at once. */
  #sitOutOutage(message: string, polls: boolean): number {
    const now = this.#run.runtime.clock.now().getTime()
    this.#outage ??= { until: polls ? now + LONGEST_OUTAGE_MS : now, attempts: 0 }
    this.#record.errorCount = 0
    this.#keepWaiting(message)
    return backoff(++this.#outage.attempts, 1000, DEFAULT_POLL_MS)
  }

  #keepWaiting(message: string): void {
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
