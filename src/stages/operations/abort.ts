import { isLeaseValid } from '../../ledger/lease.ts'
import type { PromotionRecord } from '../../ledger/records.ts'
import { isInDoubt } from '../../promotion/state.ts'
import { Failure } from '../../values/errors.ts'
import { recordAbort } from '../lifecycle/end-promotion.ts'
import { lacksEffects } from '../lifecycle/older-step-records.ts'
import { followUpPromotion } from '../lifecycle/follow-up.ts'
import type { StageJob } from '../pipeline.ts'

/**
 * Gives up the Stage's open promotion, if it has one, and closes its pull request. What else its steps did outside
 * stays. A run that is at work on it loses its lease, and so stops before its next outside change.
 */
export async function abortPromotion(
  job: StageJob,
  { promotion, reason }: { promotion?: string; reason?: string } = {},
): Promise<PromotionRecord | undefined> {
  const { ledger, runtime, signature } = job
  const stage = job.stage.name
  // Whether a step that left no full record has opened a pull request can be worked out only while the promotion is open.
  const before = ledger.latest.stage(stage)
  const checksInterrupted = !before.leases.some((lease) => isLeaseValid(lease, runtime))
  if (before.open?.steps.some((step) => lacksEffects(step) || isInDoubt(step)))
    await followUpPromotion(job, { checksInterrupted })
  const aborted = await ledger.transact(`Abort the promotion to ${stage}`, (draft) => {
    const { open, leases } = draft.stage(stage)
    if (!open) return undefined
    if (promotion !== undefined && promotion !== open.name) {
      throw new Failure(`The open promotion of Stage ${stage} is ${open.name}, not ${promotion}. Nothing was aborted.`)
    }
    // Only the first lease can be the promotion's. The others wait for their own.
    draft.editStage(stage).leases = leases.slice(1).filter((lease) => isLeaseValid(lease, runtime))
    return recordAbort(job, draft, stage, `Aborted by ${signature.actor}${reason ? `: ${reason}` : '.'}`)
  })
  // With nothing open, this still closes a pull request that the last promotion left behind when it failed.
  const { promotionCount, open } = ledger.latest.stage(stage)
  const last = open ? undefined : ledger.latest.promotion(stage, promotionCount)
  if (last && (promotion ?? last.name) === last.name) await followUpPromotion(job, { closesPullRequests: true })
  return aborted && (ledger.latest.promotion(stage, aborted.number) ?? aborted)
}
