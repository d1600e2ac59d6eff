import type { Arrival } from '../../ledger/records.ts'
import { Evaluator } from '../../promotion/evaluator.ts'
import { stageVars } from '../../promotion/plan.ts'
import type { Verification } from '../../resources/stage.ts'
import { textOf } from '../../values/config-value.ts'
import { messageOf } from '../../values/errors.ts'
import { locateWithin } from '../../values/position.ts'
import { scopeOf } from '../expression-scope.ts'
import type { StageJob } from '../pipeline.ts'
import { keptVars } from '../storage/stored-vars.ts'
import { awaitHealth, isHealthy } from './health.ts'
import {
  verifiedOrPending,
  type VerificationResult,
  type VerificationOutcome,
  NOTHING_TO_RUN,
  verificationRecord,
} from './result.ts'

async function analyse(job: StageJob, arrival: Arrival, verification: Verification): Promise<VerificationOutcome> {
  const { runtime, project, stage, credentials } = job
  const locate = locateWithin(stage.resource.locate, 'spec', 'verification')
  const templates = verification.analysisTemplates.map(({ kind, name }, index) =>
    project.require(kind, name, locate(['analysisTemplates', index, 'name'])),
  )
  // A secret that only the steps needed must not be asked of every later run that verifies.
  const vars = { ...job.settings.vars, ...keptVars(arrival.vars) }
  const scope = scopeOf(job, { ...arrival, name: arrival.promotion, actor: job.signature.actor }, vars)
  const evaluator = new Evaluator(runtime, scope, stageVars(stage))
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

/** A fault in the templates or their arguments is a verification that ends in Error. */
async function runStageAnalysis(job: StageJob, arrival: Arrival): Promise<VerificationOutcome> {
  const { runtime, stage } = job
  const { verification } = stage
  if (!verification?.analysisTemplates.length) return NOTHING_TO_RUN
  const outcome = await runtime.log
    .group(`Verify ${stage.name}`, () => analyse(job, arrival, verification))
    .catch((error: unknown): VerificationOutcome => ({ phase: 'Error', by: 'analysis', message: messageOf(error) }))
  runtime.signal.throwIfAborted()
  return outcome
}

/** Waits for the Stage to be healthy, then runs its analysis. It records nothing. */
export async function verifyArrival(
  job: StageJob,
  arrival: Arrival,
  since: Date,
  suspendAt?: Date,
): Promise<VerificationResult> {
  const { health, failure } = await awaitHealth(job, arrival, since, suspendAt)
  if (failure !== undefined) {
    const phase = health.status === 'Unknown' ? 'Error' : 'Failed'
    return { health, verification: verificationRecord(job, { phase, by: 'health', message: failure }) }
  }
  if (!isHealthy(health)) return { health }
  return { health, verification: verifiedOrPending(job, await runStageAnalysis(job, arrival), arrival.awaitsVerdict) }
}
