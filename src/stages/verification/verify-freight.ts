import type { Arrival } from '../../ledger/records.ts'
import { PromotionEvaluator } from '../../promotion/expressions/evaluator.ts'
import { stageVars } from '../../promotion/plan.ts'
import type { Verification } from '../../resources/kinds/stage.ts'
import { withOneTry } from '../../runtime/one-try.ts'
import type { Health } from '../../steps/definition.ts'
import { textOf } from '../../values/config-value.ts'
import { messageOf } from '../../values/errors.ts'
import { locateWithin } from '../../values/position.ts'
import { buildExpressionScope } from '../expression-scope.ts'
import type { StageJob } from '../pipeline.ts'
import { varsWithStoredValues } from '../storage/stored-vars.ts'
import { assessHealth, type HealthWaitResult, isHealthy, waitForHealth } from './health.ts'
import {
  buildVerificationRecord,
  describeHealth,
  SUCCESS_WITHOUT_ANALYSIS,
  verificationOrPending,
  type VerificationOutcome,
  type VerificationResult,
} from './result.ts'

const HEALTH_LOOK_MS = 30_000

async function evaluateArgsAndRunAnalysis(
  job: StageJob,
  arrival: Arrival,
  verification: Verification,
): Promise<VerificationOutcome> {
  const { runtime, project, stage, credentials } = job
  const locate = locateWithin(stage.resource.locate, 'spec', 'verification')
  const templates = verification.analysisTemplates.map(({ kind, name }, index) =>
    project.require(kind, name, locate(['analysisTemplates', index, 'name'])),
  )
  // A secret var that was not stored may be missing here. Otherwise every later run that verifies would have to be
  // given a secret that only the steps needed.
  const vars = { ...job.settings.vars, ...varsWithStoredValues(arrival.vars) }
  const scope = buildExpressionScope(job, { ...arrival, name: arrival.promotion, actor: job.attribution.actor }, vars)
  const evaluator = new PromotionEvaluator(runtime, scope, stageVars(stage))
  const args: Record<string, string> = {}
  for (const [index, { name, value }] of verification.args.entries()) {
    args[name] = textOf(await evaluator.evaluate(value ?? '', locateWithin(locate, 'args', index, 'value')))
  }
  const { runAnalysis } = await import('./analysis/analysis.ts')
  const { annotations } = stage.resource
  const findTemplate = project.require.bind(project)
  const request = { templates, findTemplate, args, credentials, project: project.name, stage: stage.name, annotations }
  const { phase, message } = await runAnalysis(runtime, request)
  return { phase, message, by: 'analysis' }
}

/** An error in the templates or their arguments is not thrown. It ends the verification with the phase Error. */
async function runStageAnalysis(job: StageJob, arrival: Arrival): Promise<VerificationOutcome> {
  const { runtime, stage } = job
  const { verification } = stage
  if (!verification?.analysisTemplates.length) return SUCCESS_WITHOUT_ANALYSIS
  const outcome = await runtime.log
    .group(`Verify ${stage.name}`, () => evaluateArgsAndRunAnalysis(job, arrival, verification))
    .catch((error: unknown): VerificationOutcome => ({ phase: 'Error', by: 'analysis', message: messageOf(error) }))
  runtime.signal.throwIfAborted()
  return outcome
}

/** The result for a Stage that has not become healthy. It has no verification if the wait was only suspended. */
function resultWithoutHealth(job: StageJob, { health, failure }: HealthWaitResult, preface = ''): VerificationResult {
  if (failure === undefined) return { health }
  const phase = health.status === 'Unknown' ? 'Error' : 'Failed'
  return { health, verification: buildVerificationRecord(job, { phase, by: 'health', message: preface + failure }) }
}

/** Waits for the Stage to be healthy, runs its analysis, and asks for health again. It records nothing. */
export async function verifyArrival(
  job: StageJob,
  arrival: Arrival,
  since: Date,
  suspendAt?: Date,
): Promise<VerificationResult> {
  const before = await waitForHealth(job, arrival, since, suspendAt)
  if (!isHealthy(before.health)) return resultWithoutHealth(job, before)
  const outcome = await runStageAnalysis(job, arrival)

  // While the analysis ran, the release may have degraded, or been replaced by another that the metrics then measured.
  const hasPassedAnalysis = outcome.by === 'analysis' && outcome.phase === 'Successful'
  const after = hasPassedAnalysis ? await waitForHealth(job, arrival, job.runtime.clock.now(), suspendAt) : before
  if (!isHealthy(after.health)) return resultWithoutHealth(job, after, 'The analysis passed, but health did not hold. ')
  return { health: after.health, verification: verificationOrPending(job, outcome, arrival.awaitsVerdict) }
}

/**
 * For a job's verdict of success: the release may have been rolled back or undone while the job tested it. The job need
 * not be able to ask for health, so only an answer of Unhealthy counts.
 */
export async function findLostHealth(job: StageJob, arrival: Arrival): Promise<VerificationResult | undefined> {
  const { runtime, stage } = job
  const health = await withOneTry(runtime, HEALTH_LOOK_MS, (limited) =>
    assessHealth({ ...job, runtime: limited }, arrival),
  ).catch((error: unknown): Health => ({ status: 'Unknown', issues: [messageOf(error)] }))
  runtime.signal.throwIfAborted()
  if (health.status === 'Unknown')
    runtime.log.warn(
      `The verdict is recorded without knowing that health still holds. ${describeHealth(stage.name, health)}`,
    )
  if (health.status !== 'Unhealthy') return undefined
  const after = await waitForHealth(job, arrival, runtime.clock.now())
  return isHealthy(after.health)
    ? undefined
    : resultWithoutHealth(job, after, 'The job passed, but health did not hold. ')
}
