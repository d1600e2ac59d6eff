// Waybill 7d3b372 did not record whether a step went live, or which pull request it opened. For a promotion that it
// left open, that is worked out here from what its steps were known to do, which is why this file names them.
import { foreseeSteps } from '../../promotion/look-ahead.ts'
import { prepareStep, type Run } from '../../promotion/prepared-step.ts'
import type { StepRecord } from '../../promotion/state.ts'
import { recordEffects } from '../../promotion/step-effects.ts'
import type { StepResult } from '../../steps/definition.ts'

const GENERATED_BRANCH = /^kargo\/promotion\//

export const lacksEffects = ({ status, live }: StepRecord): boolean => status === 'Succeeded' && live === undefined

export async function fillInEffects(run: Run): Promise<void> {
  for (const { step, effect } of await foreseeSteps(run, run.steps)) {
    const record = run.progress.records.get(step.alias)
    if (!record || !lacksEffects(record)) continue
    const branch = run.progress.outputs.get(step.alias)?.branch
    let result: StepResult = {}
    // With its earlier outputs at hand, the step only describes the pull request that it opened.
    if (step.uses === 'git-open-pr') result = await (await prepareStep(run, step, record)).attempt({ replaying: true })
    else if (step.uses === 'git-wait-for-pr') result = { live: true }
    else if (/^set-(metadata|freight-alias)$/.test(step.uses)) result = { live: false }
    else if (/^git(hub)?-push$/.test(step.uses) && typeof branch === 'string')
      result = { live: !GENERATED_BRANCH.test(branch), pushed: { branch, commits: [] } }
    await recordEffects(run, step, record, result, effect.reach === 'outside')
  }
}
