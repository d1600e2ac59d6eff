import { describeFreight } from '../../freight/describe.ts'
import type { Lease, PromotionRecord } from '../../ledger/records.ts'
import { Draft, type Snapshot } from '../../ledger/snapshot.ts'
import { isInDoubt, isLive } from '../../promotion/state.ts'
import { decideRollback, type RollbackTarget } from '../decisions/rollback-target.ts'
import { promotesFreight } from '../decisions/stage-freight.ts'
import type { NamedFreight } from '../decisions/which-freight.ts'
import { beginRollback, refusalsOf, type ResolvedRequest, rollbackRequest } from '../lifecycle/begin-promotion.ts'
import { resumePromotion, runBegunPromotion } from '../lifecycle/continue-promotion.ts'
import { dryRunPromotion } from '../lifecycle/dry-run.ts'
import { recordAbort } from '../lifecycle/end-promotion.ts'
import { followUpPromotion } from '../lifecycle/follow-up.ts'
import { imagesThatStageDeploysByTag } from '../lookups/moved-tags.ts'
import { outcomeOf, refusedOutcome, type StageOutcome } from '../outcome.ts'
import { type LeasedStage, situationOf, type StageJob, withStageLease } from '../pipeline.ts'
import { refuseIfAny } from '../refusal.ts'
import { storeNamedFreight } from '../store-named-freight.ts'

// A push that is on its way could land after the rollback's own, so its run gets this long to record how it ended.
const LONGEST_WAIT_FOR_CHANGE_MS = 60_000

export interface RollbackOptions {
  /** Other Freight that the Stage has verified. */
  freight?: NamedFreight
  origin?: string
}

interface Rollback extends RollbackOptions {
  deployedByTag: string[]
  /** The number of the first promotion that had not ended when this run started. */
  firstUnfinished: number
}

/** Promotes the last good release again and holds auto-promotion. It resumes a rollback that is open. */
export async function rollback(job: StageJob, options: RollbackOptions = {}): Promise<StageOutcome> {
  const { stage, ledger, runtime, settings } = job
  const { open, promotionCount } = ledger.latest.stage(stage.name)
  const firstUnfinished = open?.number ?? promotionCount + 1
  try {
    const wanted = { ...options, firstUnfinished, deployedByTag: await imagesThatStageDeploysByTag(job) }
    // What is live depends on whether a pull request has been merged since a run last looked.
    await followUpPromotion(job)
    await job.branchTip?.read()
    if (settings.dryRun) return await dryRun(job, wanted)
    // A run that is at work must not be displaced for a rollback that is then refused.
    if (!isWanted(job, ledger.latest, wanted, ledger.latest.stage(stage.name).open)) {
      const trial = new Draft(ledger.latest)
      refuseIfAny(refusalsOf(job, trial, resolve(job, trial, wanted).request))
    }
    const patience = runtime.clock.now().getTime() + LONGEST_WAIT_FOR_CHANGE_MS
    const displaces = (snapshot: Snapshot, holder: Lease): boolean => {
      const running = snapshot.stage(stage.name).open
      // Two people who answer one alarm mean one rollback, so the second waits for the first.
      if (running?.cause === 'rollback' ? isWanted(job, snapshot, wanted, running) : holder.rollback) return false
      return !running?.steps.some(isInDoubt) || runtime.clock.now().getTime() >= patience
    }
    return await withStageLease(job, (leased) => rollBackUnderLease(leased, wanted), displaces)
  } catch (error) {
    return refusedOutcome(stage.name, error, options.freight ? [options.freight.freight] : [])
  }
}

function resolve(
  job: StageJob,
  draft: Draft,
  { freight: named, origin, deployedByTag }: Rollback,
): { target: RollbackTarget; request: ResolvedRequest } {
  const freight = named && storeNamedFreight(job, draft, named, { refused: true })
  const target = decideRollback(situationOf(job, draft), job.stage, { freight, origin, deployedByTag })
  return { target, request: rollbackRequest(job, draft, target, job.settings.vars) }
}

function isWanted(
  job: StageJob,
  snapshot: Snapshot,
  { freight, origin }: Rollback,
  promotion: PromotionRecord | undefined,
): promotion is PromotionRecord {
  if (promotion?.cause !== 'rollback' || (origin !== undefined && promotion.origin !== origin)) return false
  if (!freight) return true
  const trial = new Draft(snapshot)
  return promotesFreight(trial, promotion, storeNamedFreight(job, trial, freight))
}

function finishedMeanwhile(job: StageJob, snapshot: Snapshot, wanted: Rollback): PromotionRecord | undefined {
  for (let number = snapshot.stage(job.stage.name).promotionCount; number >= wanted.firstUnfinished; number--) {
    const promotion = snapshot.promotion(job.stage.name, number)
    if (isWanted(job, snapshot, wanted, promotion) && promotion.status === 'Succeeded') return promotion
  }
  return undefined
}

async function rollBackUnderLease(leased: LeasedStage, wanted: Rollback): Promise<StageOutcome> {
  const { stage, ledger, lease, runtime } = leased
  await lease.acquire()
  const done = finishedMeanwhile(leased, ledger.latest, wanted)
  if (done) {
    runtime.log.info(`Another run has rolled Stage ${stage.name} back meanwhile.`)
    return outcomeOf(ledger.latest, stage.name, done)
  }
  if (isWanted(leased, ledger.latest, wanted, ledger.latest.stage(stage.name).open))
    return resumePromotion(leased, { isAsked: true })

  await followUpPromotion(leased, { checksInterrupted: true, closesPullRequests: true })
  const target = await lease.transact(`Roll back ${stage.name}`, (draft) => {
    const { target, request } = resolve(leased, draft, wanted)
    if (draft.stage(stage.name).open) recordAbort(leased, draft, stage.name, 'A rollback took its place.')
    beginRollback(leased, draft, request)
    return target
  })
  runtime.log.info(target.reason)
  const outcome = await runBegunPromotion(leased)
  const hasChangedNothing =
    outcome.status === 'Succeeded' && (target.changesNothing || (await hadNothingToPush(leased, outcome)))
  return hasChangedNothing ? withNotice(leased, outcome, target) : outcome
}

/** Where the caller has its own folder, a later step of the job may still publish the change. */
async function hadNothingToPush({ settings }: StageJob, { state }: StageOutcome): Promise<boolean> {
  if (settings.ownFolder || isLive(state) || state.steps.some(({ pushed }) => pushed)) return false
  const definitions = await Promise.all(state.steps.map(({ uses }) => settings.catalog.load(uses)))
  return definitions.some((definition) => definition?.gitRole === 'pushes')
}

function withNotice({ runtime, stage }: StageJob, outcome: StageOutcome, { freight }: RollbackTarget): StageOutcome {
  const notice = `This changed nothing: Stage ${stage.name} already had ${describeFreight(freight)}. Roll back again to go to the release before it.`
  runtime.log.warn(notice)
  return { ...outcome, message: `${notice} ${outcome.message}`.trim() }
}

async function dryRun(job: StageJob, wanted: Rollback): Promise<StageOutcome> {
  const { stage, ledger, runtime } = job
  const { open } = ledger.latest.stage(stage.name)
  if (open)
    runtime.log.warn(
      `Promotion ${open.name} is open, and a real run would ${isWanted(job, ledger.latest, wanted, open) ? 'resume it' : 'take its place'}.`,
    )
  const { target, request } = await ledger.transact('', (draft) => resolve(job, draft, wanted))
  runtime.log.info(target.reason)
  return dryRunPromotion(job, request)
}
