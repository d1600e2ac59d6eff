// The result of verifying a Stage. The code that verifies is loaded only where there is something to check.
import type { VerificationRecord } from '../../ledger/records.ts'
import type { StepRecord } from '../../promotion/state.ts'
import type { Health } from '../../steps/definition.ts'
import type { StageJob } from '../pipeline.ts'
import { maskURLPasswords } from '../storage/likely-secrets.ts'

export type VerificationOutcome = Pick<VerificationRecord, 'phase' | 'by' | 'message'>

export const NOTHING_TO_RUN: VerificationOutcome = { phase: 'Successful', by: 'none', message: '' }

export interface VerificationResult {
  health: Health
  /** Absent if the run stopped waiting for health. */
  verification?: VerificationRecord
}

export const describeHealth = (stage: string, { status, issues }: Health): string =>
  `The health of Stage ${stage} is ${status}. ${issues.join(' ')}`.trim()

export function verificationRecord({ runtime, signature }: StageJob, outcome: VerificationOutcome): VerificationRecord {
  const message = maskURLPasswords(runtime.secrets.redact(outcome.message))
  return { ...signature, ...outcome, message, at: runtime.clock.now().toISOString() }
}

export function verifiedOrPending(
  job: StageJob,
  outcome: VerificationOutcome,
  awaitsVerdict: boolean | undefined,
): VerificationRecord {
  const message = 'The Freight is deployed, and is verified once a job gives its verdict with verify.'
  return verificationRecord(
    job,
    outcome.phase === 'Successful' && awaitsVerdict ? { ...outcome, phase: 'Pending', message } : outcome,
  )
}

/** The verification of a promotion that left no health check in a Stage that has no analysis, which needs no waiting. */
export function resultWithoutChecks(
  job: StageJob,
  steps: StepRecord[],
  awaitsVerdict?: boolean,
): VerificationResult | undefined {
  if (job.stage.verification?.analysisTemplates.length || steps.some(({ healthCheck }) => healthCheck)) return undefined
  return {
    health: { status: 'Healthy', issues: [] },
    verification: verifiedOrPending(job, NOTHING_TO_RUN, awaitsVerdict),
  }
}
