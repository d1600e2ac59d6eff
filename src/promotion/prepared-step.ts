import type { Runtime } from '../runtime/runtime.ts'
import { decode } from '../schema/decode.ts'
import type { StepContext } from '../steps/context.ts'
import { attemptStep, type Effect, effectOf, type StepDefinition, type StepResult } from '../steps/definition.ts'
import { TerminalError } from '../values/errors.ts'
import type { Json } from '../values/json.ts'
import { locateWithin } from '../values/position.ts'
import type { Evaluator } from './evaluator.ts'
import type { PlannedStep } from './plan.ts'
import type { Progress } from './progress.ts'
import type { PromotionRequest } from './request.ts'
import type { StepRecord } from './state.ts'

/** What the parts of the engine share during one run. */
export interface Run {
  runtime: Runtime
  request: PromotionRequest
  steps: PlannedStep[]
  progress: Progress
  evaluator: Evaluator
  notes: Map<string, Json>
  diffs: string[]
  /** The step whose outside change has ended, while the journal has yet to hear of that. */
  unrecorded?: string
  stoppedByOutage?: boolean
  /** Present while the steps have nothing that could publish an edit. It describes the edit, once there is one. */
  findUnpublishedEdit?: () => Promise<string | undefined>
}

/** A step whose config has been evaluated and decoded, for one attempt. */
export interface PreparedStep {
  definition: StepDefinition
  effect: Effect
  attempt(options?: Partial<Pick<StepContext, 'replaying' | 'dryRun'>>): Promise<StepResult>
}

function contextOf(run: Run, step: PlannedStep, record: StepRecord): StepContext {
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

export async function loadDefinition({ request: { catalog } }: Run, { uses }: PlannedStep): Promise<StepDefinition> {
  const definition = await catalog.load(uses)
  if (!definition) throw new TerminalError(catalog.explainMissing(uses).message)
  return definition
}

export async function prepareStep(run: Run, step: PlannedStep, record: StepRecord): Promise<PreparedStep> {
  const definition = await loadDefinition(run, step)
  const config = decode(definition.config, await run.evaluator.configOf(step), locateWithin(step.locate, 'config'))
  return {
    definition,
    effect: effectOf(definition, config),
    attempt: (options) => attemptStep(definition, config, { ...contextOf(run, step, record), ...options }),
  }
}
