// Keeps what a step's result says about the outside in its record, where a later run finds it.
import type { StepResult } from '../steps/definition.ts'
import type { PlannedStep } from './plan.ts'
import type { Run } from './prepared-step.ts'
import type { StepRecord } from './state.ts'

/** `isLive` is what holds if the result does not say. The step's outputs must have been set. */
export async function recordEffects(
  run: Run,
  step: PlannedStep,
  record: StepRecord,
  { live, pushed, openedPullRequest: opened, endedPullRequest: ended }: StepResult,
  isLive: boolean,
): Promise<void> {
  const branch = pushed?.branch
  // Only a promotion that is recorded is ever asked whether it is live, so no other pays for looking ahead.
  const isProposal =
    branch !== undefined &&
    live !== false &&
    run.request.journal !== undefined &&
    (await (await import('./look-ahead.ts')).isMeantForPullRequest(run, step, branch))
  record.live = record.live === true || ((live ?? isLive) && !isProposal)
  delete record.outcomeUnknown
  if (pushed) record.pushed = pushed
  if (opened) record.pullRequest = { ...opened, state: 'open' }
  for (const other of run.progress.records.values()) {
    if (opened && other.pushed?.branch === opened.sourceBranch) other.live = false
    if (ended && other.pullRequest?.key === ended.key) other.pullRequest = { ...other.pullRequest, ...ended }
  }
}
