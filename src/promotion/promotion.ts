import type { Runtime } from '../runtime/runtime.ts'
import { formatDuration } from '../values/duration.ts'
import type { Position } from '../values/position.ts'
import { faultOf } from './fault.ts'
import type { Plan, PlannedStep } from './plan.ts'
import type { Run } from './prepared-step.ts'
import { Replay } from './replay.ts'
import type { PromotionRequest } from './request.ts'
import { createRun } from './run.ts'
import { type PromotionOutcome, type PromotionStatus, type StepRecord, titleOf } from './state.ts'
import { StepRun } from './step-run.ts'

function report({ log }: Runtime, record: StepRecord, elapsedMs: number, position: Position | undefined): void {
  const { status, message, startedAt, continueOnError } = record
  const time = startedAt ? ` in ${formatDuration(elapsedMs)}` : ''
  const line = `${titleOf(record)} ${status.toLowerCase()}${time}${message ? `: ${message}` : '.'}`
  if (status === 'Running') log.info(`${titleOf(record)} is still waiting.`)
  else if (status === 'Succeeded' || status === 'Skipped') log.info(line)
  else if (continueOnError) log.warn(`${line}\nThe promotion goes on, as continueOnError is set.`, position)
  else log.error(line, position)
}

/** The record of a step that is reached for the first time: Running, unless its condition ends it. */
async function beginStep(
  run: Run,
  step: PlannedStep,
  replay: Replay,
): Promise<{ record: StepRecord; position?: Position }> {
  const { alias, uses, continueOnError } = step
  const fingerprint = run.request.journal && (await import('./edited-steps.ts')).fingerprintOf(step)
  const record = {
    alias,
    uses,
    message: '',
    errorCount: 0,
    ...(continueOnError && { continueOnError }),
    ...(fingerprint && { fingerprint }),
  }
  const now = run.runtime.clock.now().toISOString()
  try {
    if (step.condition !== undefined) await replay.restoreOutputs()
    if (await run.evaluator.shouldRun(step)) return { record: { ...record, status: 'Running', startedAt: now } }
    const message = step.condition === undefined ? 'An earlier step failed.' : 'Its condition is false.'
    return { record: { ...record, status: 'Skipped', message } }
  } catch (error) {
    const { message, position } = faultOf(error, step.locate)
    return { record: { ...record, status: 'Errored', message, finishedAt: now }, position }
  }
}

async function runStep(run: Run, step: PlannedStep, replay: Replay): Promise<Pick<StepRecord, 'status' | 'message'>> {
  const { runtime, progress } = run
  const known = progress.records.get(step.alias)
  if (known && known.status !== 'Running') return known

  const began = runtime.clock.now().getTime()
  const { record, position } = known ? { record: known, position: undefined } : await beginStep(run, step, replay)
  // A condition that a cancellation cut short has decided nothing, so it leaves no record.
  if (runtime.signal.aborted) return { status: 'Aborted', message: '' }
  progress.records.set(step.alias, record)
  const stepRun = new StepRun(run, step, record, replay)
  if (record.status === 'Running') await runtime.log.group(titleOf(step), () => stepRun.finish())
  if (record.status === 'Succeeded') await checkEditIsPublished(run, record)
  report(runtime, record, runtime.clock.now().getTime() - began, position ?? stepRun.position)
  return record
}

/** Fails the step whose edit no step could publish, or warns of it once. */
async function checkEditIsPublished(run: Run, record: StepRecord): Promise<void> {
  const complaint = await run.findUnpublishedEdit?.()
  if (complaint === undefined) return
  run.findUnpublishedEdit = undefined
  if (run.request.unpublishedEdits === 'warn')
    run.runtime.log.warn(`${complaint} A later step of the job must do that.`)
  else Object.assign(record, { status: 'Failed', message: complaint, continueOnError: undefined })
}

/** Runs the steps in order. A step's fault is a status, never an exception. */
export async function runPromotion(runtime: Runtime, plan: Plan, request: PromotionRequest): Promise<PromotionOutcome> {
  const run = await createRun(runtime, plan, request)
  const { progress } = run
  if (request.unpublishedEdits)
    run.findUnpublishedEdit = await (await import('./unpublished-edits.ts')).watchForUnpublishedEdits(run)
  const replay = new Replay(run, plan.steps)
  const outcome = (status: PromotionStatus, message: string): PromotionOutcome => ({
    status,
    message: runtime.secrets.redact(message),
    state: progress.snapshot(runtime.secrets),
    diff: runtime.secrets.redact(run.diffs.join('')),
    ...(run.stoppedByOutage && { stoppedByOutage: true }),
  })

  for (const step of plan.steps) {
    if (runtime.signal.aborted) return outcome('Aborted', `The promotion was cancelled before ${titleOf(step)}.`)
    const { status, message } = await runStep(run, step, replay)
    if (status === 'Aborted') return outcome('Aborted', `The promotion was cancelled during ${titleOf(step)}.`)
    if (status === 'Running') return outcome('Suspended', `${titleOf(step)}: ${message}`)
  }
  const worst = progress.worst()
  if (!worst) return outcome('Succeeded', '')
  // A step with a condition runs after a failure too, and its own fault is then often only a consequence.
  const causes = [...new Set([progress.faults()[0] ?? worst, worst])]
  const message = causes.map((record) => `${titleOf(record)}: ${record.message}`).join('\nThen ')
  return outcome(worst.status as PromotionStatus, message)
}
