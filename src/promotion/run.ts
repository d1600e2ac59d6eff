import type { Runtime } from '../runtime/runtime.ts'
import { Evaluator } from './evaluator.ts'
import type { Plan } from './plan.ts'
import type { Run } from './prepared-step.ts'
import { Progress } from './progress.ts'
import type { PromotionRequest } from './request.ts'

async function startingProgress({ steps }: Plan, { resume, earlier }: PromotionRequest): Promise<Progress> {
  if (resume) return new Progress((await import('./edited-steps.ts')).resumableState(steps, resume))
  const progress = new Progress(earlier?.state)
  for (const { alias } of steps) {
    progress.records.delete(alias)
    progress.outputs.delete(alias)
  }
  return progress
}

/** Runs no step yet. It throws if the steps have been edited so that the promotion cannot be resumed. */
export async function createRun(runtime: Runtime, plan: Plan, request: PromotionRequest): Promise<Run> {
  const progress = await startingProgress(plan, request)
  const evaluator = new Evaluator(runtime, request, plan.vars, progress)
  const notes = request.earlier?.notes ?? new Map<string, never>()
  return { runtime, request, steps: plan.steps, progress, evaluator, notes, diffs: [] }
}
