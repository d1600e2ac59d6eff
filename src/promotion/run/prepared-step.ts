import type { Runtime } from '../../runtime/runtime.ts'
import { decode } from '../../schema/decode.ts'
import type { StepContext } from '../../steps/context.ts'
import { attemptStep, effectOf, type StepDefinition, type StepEffect, type StepResult } from '../../steps/definition.ts'
import { TerminalError } from '../../values/errors.ts'
import type { Json } from '../../values/json.ts'
import { locateWithin } from '../../values/position.ts'
import type { PromotionEvaluator } from '../expressions/evaluator.ts'
import type { PlannedStep } from '../plan.ts'
import type { PromotionRequest } from '../request.ts'
import type { StepRecord } from '../state.ts'
import type { PromotionProgress } from './progress.ts'

/** What the parts of the engine share during one run. */
export interface PromotionRun {
  runtime: Runtime
  request: PromotionRequest
  steps: PlannedStep[]
  progress: PromotionProgress
  evaluator: PromotionEvaluator
  notes: Map<string, Json>
  diffs: string[]
  /** The alias of a step whose outside change has been attempted, but whose result the journal has not stored yet. */
  unsavedStepAlias?: string
  stoppedByOutage?: boolean
  /** Set only if no step could publish an edit of a clone. Once a clone is edited, it gives the message to report. */
  findUnpublishedEdit?: () => Promise<string | undefined>
}

/** A step whose config has been evaluated and decoded, for one attempt. */
export interface PreparedStep {
  definition: StepDefinition
  effect: StepEffect
  attempt(options?: Partial<Pick<StepContext, 'replaying' | 'dryRun'>>): Promise<StepResult>
}

function stepContextOf(run: PromotionRun, step: PlannedStep, record: StepRecord): StepContext {
  const { workspace, credentials, freight, promotion, records, dryRun = false } = run.request
  return {
    ...run.runtime,
    ...{ workspace, credentials, freight, promotion, records, dryRun },
    replaying: false,
    alias: step.alias,
    startedAt: record.startedAt ? new Date(record.startedAt) : run.runtime.clock.now(),
    previous: run.progress.outputs.get(step.alias),
    notes: run.notes,
    outputsOf: (alias) => run.progress.outputsSeenBy(step, alias),
    digestOf: (image) => run.evaluator.digests.resolve(image),
  }
}

export async function loadStepDefinition(
  { request: { catalog } }: PromotionRun,
  { uses }: PlannedStep,
): Promise<StepDefinition> {
  const definition = await catalog.load(uses)
  if (!definition) throw new TerminalError(catalog.explainMissing(uses).message)
  return definition
}

export async function prepareStep(run: PromotionRun, step: PlannedStep, record: StepRecord): Promise<PreparedStep> {
  const definition = await loadStepDefinition(run, step)
  const config = decode(definition.config, await run.evaluator.configOf(step), locateWithin(step.locate, 'config'))
  const contextWithDeadline = (): StepContext => {
    const context = stepContextOf(run, step, record)
    const timeoutMs = step.retry?.timeout ?? definition.timeoutMs ?? 0
    return { ...context, deadline: timeoutMs > 0 ? new Date(context.startedAt.getTime() + timeoutMs) : undefined }
  }
  return {
    definition,
    effect: effectOf(definition, config),
    attempt: (options) => attemptStep(definition, config, { ...contextWithDeadline(), ...options }),
  }
}
