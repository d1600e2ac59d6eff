// Questions about steps that have not run yet. Their configs are evaluated as far as that is possible by then.
import type { Image } from '../resources/freight.ts'
import { inspect } from '../schema/decode.ts'
import { type Effect, effectOf, type StepDefinition } from '../steps/definition.ts'
import { type ConfigValue, textOf } from '../values/config-value.ts'
import type { PlannedStep } from './plan.ts'
import type { Run } from './prepared-step.ts'

const MOST_CAUTIOUS_EFFECT: Effect = { reach: 'outside', files: 'writes' }

interface ForeseenStep {
  step: PlannedStep
  definition: StepDefinition
  evaluated: ConfigValue
  /** Absent if the config does not fit the step's schema yet. */
  config: unknown
  effect: Effect
}

/** A step that does not exist is left out. It fails when its turn comes. */
export async function foreseeSteps(
  { request, evaluator }: Run,
  steps: PlannedStep[],
  isWanted: (definition: StepDefinition) => boolean = () => true,
): Promise<ForeseenStep[]> {
  const foreseen: ForeseenStep[] = []
  for (const step of steps) {
    const definition = await request.catalog.load(step.uses)
    if (!definition || !isWanted(definition)) continue
    const evaluated = await evaluator
      .lookingAhead()
      .configOf(step)
      .catch(() => null)
    const config: unknown = inspect(definition.config, evaluated).value
    const isEffectKnown = config !== undefined || typeof definition.effect !== 'function'
    const effect = isEffectKnown ? effectOf(definition, config) : MOST_CAUTIOUS_EFFECT
    foreseen.push({ step, definition, evaluated, config, effect })
  }
  return foreseen
}

/** A condition that cannot be evaluated yet may still come true. */
const mayRun = ({ evaluator }: Run, step: PlannedStep): Promise<boolean> =>
  evaluator
    .lookingAhead()
    .shouldRun(step)
    .catch(() => true)

/** Whether a step after `pusher` is going to open a pull request from this branch. */
export async function isMeantForPullRequest(run: Run, pusher: PlannedStep, branch: string): Promise<boolean> {
  const later = run.steps.slice(run.steps.indexOf(pusher) + 1)
  for (const { step, definition, config } of await foreseeSteps(run, later, (found) => 'sourceBranchOf' in found)) {
    if (config === undefined) continue
    const source = definition.sourceBranchOf?.(config, (alias) => run.progress.outputsSeenBy(step, alias))
    // A condition on the status of another step cannot be judged before that step has ended.
    const asksStatus = textOf(step.condition ?? '').includes('status(')
    if (source === branch && (asksStatus || (await mayRun(run, step)))) return true
  }
  return false
}

/** The images whose digest no step writes anywhere, so that the Stage runs whatever their tag points to. */
export async function imagesDeployedByTag(run: Run, images: Image[]): Promise<Image[]> {
  const steps = await foreseeSteps(run, run.steps, ({ onlyDescribes }) => !onlyDescribes)
  const writers = steps.filter(({ effect }) => effect.reach !== 'read' || effect.files !== 'none')
  const isPinned = ({ repoURL, digest }: Image): boolean =>
    writers.some(
      ({ definition, evaluated, config }) =>
        (digest !== undefined && textOf(evaluated).includes(digest.replace(/^\w+:/, ''))) ||
        (config !== undefined && definition.writesDigestOf?.(config, repoURL)),
    )
  return images.filter((image) => image.tag && !isPinned(image))
}
