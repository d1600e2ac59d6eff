// A Stage's steps may be edited while its promotion waits. This decides whether the promotion can still go on.
import { createHash } from 'node:crypto'
import { textOf } from '../values/config-value.ts'
import { ConfigError } from '../values/errors.ts'
import { printJson, tryParseJson } from '../values/json.ts'
import type { PlannedStep } from './plan.ts'
import { type PromotionState, type StepRecord, titleOf } from './state.ts'

/** Covers what the step does and when, but not its `retry`, its place in the file or the order of its keys. */
export function fingerprintOf({ uses, config = {}, condition = '', vars }: PlannedStep): string {
  const written = textOf([uses, config, condition, vars.map(({ name, value }) => [name, value])])
  const canonical = printJson(tryParseJson(written) ?? written, { sortKeys: true })
  return createHash('sha256').update(canonical).digest('hex').slice(0, 12)
}

/** Waybill 7d3b372 stored no fingerprint, so the steps that it ran are known by alias and kind alone. */
const matches = (record: StepRecord, step: PlannedStep | undefined): boolean =>
  step?.alias === record.alias &&
  step.uses === record.uses &&
  (record.fingerprint ?? fingerprintOf(step)) === fingerprintOf(step)

function editedAt(record: StepRecord, what: string): ConfigError {
  return new ConfigError(
    `The steps have changed at ${titleOf(record)} since this promotion began, and that step ${what}. ` +
      'Going on could skip a step or repeat one. Undo the edit, or abort the promotion and promote again.',
  )
}

/**
 * The stored state, as far as it holds for the steps as they are now. Every finished step must still be as it was.
 * A step that was only waiting may have been edited or replaced, and then starts afresh.
 */
export function resumableState(steps: PlannedStep[], stored: PromotionState): PromotionState {
  const stoppedAt = stored.steps.findIndex(({ status }) => status === 'Running')
  const kept = stored.steps.filter((record, index) => {
    // A promotion that was opened again may have run steps after the one that it stopped at, such as a notice.
    const isLater = stoppedAt >= 0 && index > stoppedAt
    if (matches(record, isLater ? steps.find(({ alias }) => alias === record.alias) : steps[index])) return true
    if (record.status !== 'Running') throw editedAt(record, 'has already run')
    if (record.inFlight || record.live) throw editedAt(record, 'may have made its outside change')
    return false
  })
  const dropped = stored.steps.filter((record) => !kept.includes(record)).map(({ alias }) => alias)
  const outputs = Object.entries(stored.outputs).filter(([alias]) => !dropped.includes(alias))
  return { steps: kept, outputs: Object.fromEntries(outputs) }
}
