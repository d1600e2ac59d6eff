// Does the one thing that is due in a Stage: what `reconcile` does for each, and `promote --auto` for one.
import { updateFreight } from '../../freight/known.ts'
import { markPromotable } from '../../freight/store.ts'
import type { Arrival, FreightRecord } from '../../ledger/records.ts'
import { type Draft, idOf, type Snapshot } from '../../ledger/snapshot.ts'
import { decideNextWork, type Due } from '../decisions/next-work.ts'
import { currentFreight, isSame } from '../decisions/stage-freight.ts'
import type { NamedFreight } from '../decisions/which-freight.ts'
import { beginPromotion, draftPromotion, type ResolvedRequest } from '../lifecycle/begin-promotion.ts'
import { resumePromotion, runBegunPromotion } from '../lifecycle/continue-promotion.ts'
import { dryRunPromotion } from '../lifecycle/dry-run.ts'
import { recordAbort } from '../lifecycle/end-promotion.ts'
import { followUpCancelledPromotion, followUpPromotion } from '../lifecycle/follow-up.ts'
import { stateOf } from '../lifecycle/states.ts'
import { movedTagRefusals } from '../lookups/moved-tags.ts'
import { outcomeOf, refusedOutcome, type StageOutcome, withoutPromotion } from '../outcome.ts'
import { type LeasedStage, situationOf, type StageJob, withStageLease } from '../pipeline.ts'
import { Refusal } from '../refusal.ts'
import { storeNamedFreight } from '../store-named-freight.ts'
import { assessHealth, isHealthy } from '../verification/health.ts'
import { verifyAgain } from './verify.ts'

export interface DoneWork {
  due: Due
  outcome: StageOutcome
}

const autoPromotionRequest = ({ settings }: StageJob, { freight }: Due): ResolvedRequest => ({
  cause: 'auto',
  freight: freight ? [freight] : [],
  vars: settings.vars,
})

const currentArrival = ({ ledger, stage }: StageJob): Arrival => ledger.latest.stage(stage.name).arrivals[0] as Arrival

/** With `only`, it must concern that Freight: a job that was approved for one release never deploys another. */
function dueIn(job: StageJob, snapshot: Snapshot, only: FreightRecord | undefined): Due | undefined {
  const { due } = decideNextWork(situationOf(job, snapshot), job.stage)
  return !only || isSame(due?.freight, only) ? due : undefined
}

async function resume(leased: LeasedStage): Promise<StageOutcome | undefined> {
  await followUpCancelledPromotion(leased)
  const isCancelled = stateOf(leased.ledger.latest.stage(leased.stage.name)) === 'cancelled'
  // Automation makes no outside change for a cancelled promotion, unless the look has found it live.
  return isCancelled ? undefined : resumePromotion(leased, { pollOnce: leased.settings.suspendAt === undefined })
}

/** Undefined if other work has become due since the tags were checked. */
async function autoPromote(leased: LeasedStage, due: Due): Promise<StageOutcome | undefined> {
  const { stage, ledger, lease } = leased
  const refusals = await movedTagRefusals(
    leased,
    draftPromotion(leased, ledger.latest, autoPromotionRequest(leased, due)),
  )
  const result = await lease.transact(`Promote ${due.freight?.freight.alias} to ${stage.name}`, (draft) => {
    if (dueIn(leased, draft, due.freight)?.work !== 'promote') return 'overtaken'
    if (draft.stage(stage.name).open) recordAbort(leased, draft, stage.name, 'A newer promotion took its place.')
    beginPromotion(leased, draft, autoPromotionRequest(leased, due))
    if (refusals.length === 0) return 'begun'
    // It is recorded as given up, so that every later run does not try it and fail again.
    const aborted = recordAbort(leased, draft, stage.name, refusals.join(' '))
    return { ...outcomeOf(draft, stage.name, aborted), status: 'Failed' as const, refusals }
  })
  if (result === 'overtaken') return undefined
  return result === 'begun' ? runBegunPromotion(leased) : result
}

async function workUnderLease(leased: LeasedStage, only: FreightRecord | undefined): Promise<DoneWork | undefined> {
  const { ledger, lease, stage } = leased
  // A free Stage is taken by the transaction that begins the promotion, which saves a push.
  const isFree = ledger.latest.stage(stage.name).leases.length === 0
  if (!isFree || dueIn(leased, ledger.latest, only)?.work !== 'promote') await lease.acquire()
  await leased.branchTip?.read()
  const due = dueIn(leased, ledger.latest, only)
  if (!due) return undefined
  if (due.work === 'verify') return { due, outcome: await verifyAgain(leased, currentArrival(leased)) }
  const outcome = await (due.work === 'resume' ? resume(leased) : autoPromote(leased, due))
  if (outcome) return { due, outcome }
  return due.work === 'promote' ? workUnderLease(leased, only) : undefined
}

export async function doWhatIsDue(job: StageJob, only?: FreightRecord): Promise<DoneWork | undefined> {
  const { ledger, stage, settings, runtime } = job
  if (!dueIn(job, ledger.latest, only)) return undefined
  // The tip is read only when there is work, so that an idle run costs nothing more.
  await job.branchTip?.read()
  const due = dueIn(job, ledger.latest, only)
  if (!due) return void runtime.log.info(`Stage ${stage.name}: ${decideNextWork(situationOf(job), stage).reason}`)
  if (settings.dryRun)
    return due.work === 'verify'
      ? undefined
      : { due, outcome: await dryRunPromotion(job, autoPromotionRequest(job, due)) }
  if (due.work === 'verify' && !isHealthy(await assessHealth(job, currentArrival(job)))) return undefined
  return withStageLease(job, (leased) => workUnderLease(leased, only))
}

/** Artifacts that are named with `--auto` are named for this Stage, so it may take them though nothing discovered them. */
function nameFreightForStage(job: StageJob, draft: Draft, named: NamedFreight): FreightRecord {
  const { name } = job.stage
  const record = markPromotable(draft, storeNamedFreight(job, draft, named))
  const isCurrent = isSame(record, currentFreight(draft, name, record.freight.origin.name))
  // An ID or alias, as a job of the matrix has, only says which Freight the job is for.
  if (!named.record && !record.discovered && !isCurrent) {
    updateFreight(draft, idOf(record), (twin) => void (twin.namedFor = [...new Set(twin.namedFor).add(name)]))
  }
  return record
}

/** For a job of the matrix. */
export async function promoteIfDue(job: StageJob, named: NamedFreight | undefined): Promise<StageOutcome> {
  const { ledger, stage } = job
  if (named?.refusals?.length) return refusedOutcome(stage.name, new Refusal(named.refusals), [named.freight])
  const isStored = named?.record && !named.record.refused && ledger.latest.freight(idOf(named.record))
  const store = (draft: Draft): FreightRecord | undefined => named && nameFreightForStage(job, draft, named)
  const only = !named || isStored ? named?.record : await ledger.transact(`Add Freight for ${stage.name}`, store)
  const state = stateOf(ledger.latest.stage(stage.name))
  if (state === 'none' || state === 'cancelled') await followUpPromotion(job)
  const done = await doWhatIsDue(job, only)
  if (done) return done.outcome
  const what = only ? `Freight ${only.freight.alias} is no longer due, so nothing was done.` : 'Nothing is due.'
  return withoutPromotion(stage.name, 'Succeeded', `${what} ${decideNextWork(situationOf(job), stage).reason}`)
}
