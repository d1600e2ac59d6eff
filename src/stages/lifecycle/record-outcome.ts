// Records how a run's work on a Stage ended. An automatic rollback begins in the same transaction, so no crash loses it.
import type { Draft } from '../../ledger/snapshot.ts'
import { ConfigError, messageOf } from '../../values/errors.ts'
import { hasFailedIn } from '../decisions/candidate.ts'
import { decideRollback } from '../decisions/rollback-target.ts'
import { latestPromotion, promotedFreight } from '../decisions/stage-freight.ts'
import { imagesThatStageDeploysByTag } from '../lookups/moved-tags.ts'
import { outcomeOf, type RecordedWork, type StageOutcome } from '../outcome.ts'
import { type LeasedStage, situationOf } from '../pipeline.ts'
import { Refusal } from '../refusal.ts'
import { beginRollback, rollbackRequest } from './begin-promotion.ts'

export interface RecordedOutcome {
  outcome: StageOutcome
  /** A rollback was begun, and is now the Stage's open promotion. */
  rollsBack: boolean
}

function callsForRollback(leased: LeasedStage, draft: Draft, { name, status, verification }: RecordedWork): boolean {
  const { rules, stage, settings, stateless } = leased
  const last = draft.stage(stage.name).open ? undefined : latestPromotion(draft, stage.name)
  if (last?.name !== name || last.cause === 'rollback' || stateless) return false
  const policy = rules.policyFor(stage)?.autoRollback
  if (status !== 'Succeeded') {
    // One that is going to be tried again has changed nothing that could be undone.
    const isFinal = promotedFreight(draft, last).every((record) => hasFailedIn(record, stage.name))
    return isFinal && (policy?.onPromotion as string[] | undefined)?.includes(status) === true
  }
  const phases: string[] = !policy ? [] : policy.onVerification.length > 0 ? policy.onVerification : ['Failed']
  return (
    phases.includes(verification?.phase ?? '') || (settings.autoRollback === true && verification?.phase === 'Failed')
  )
}

export async function recordOutcome(
  leased: LeasedStage,
  subject: string,
  change: (draft: Draft) => RecordedWork,
): Promise<RecordedOutcome> {
  const { stage, lease, rules, settings } = leased
  const mayRollBack = settings.autoRollback === true || rules.policyFor(stage)?.autoRollback !== undefined
  const deployedByTag = mayRollBack ? await imagesThatStageDeploysByTag(leased) : []
  const record = (draft: Draft): RecordedOutcome => {
    const work = change(draft)
    const outcome = outcomeOf(draft, stage.name, work)
    if (!callsForRollback(leased, draft, work)) return { outcome, rollsBack: false }
    try {
      const target = decideRollback(situationOf(leased, draft), stage, { deployedByTag })
      beginRollback(leased, draft, { ...rollbackRequest(leased, draft, target, {}), automatic: true })
      return { outcome, rollsBack: true }
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof ConfigError)) throw error
      return {
        outcome: { ...outcome, message: `${outcome.message}\nIt was not rolled back. ${messageOf(error)}` },
        rollsBack: false,
      }
    }
  }
  return lease.transact(subject, record, ({ rollsBack }) => !rollsBack && !leased.keepLease)
}
