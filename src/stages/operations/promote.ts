import { labelOf } from '../../freight/alias.ts'
import { originOf } from '../../freight/known.ts'
import { markPromotable } from '../../freight/store.ts'
import type { FreightRecord, PromotionRecord } from '../../ledger/records.ts'
import { Draft, idOf, type Snapshot } from '../../ledger/snapshot.ts'
import { describePassedOver } from '../decisions/candidate.ts'
import { describeBusy } from '../decisions/refusals.ts'
import { isControlFlow } from '../decisions/rules.ts'
import { includesFreight, isVerifiedIn, promotedOrigins } from '../decisions/stage-freight.ts'
import { adviceOnPartlyNamed, defaultFreight, type NamedFreight } from '../decisions/which-freight.ts'
import {
  beginPromotion,
  draftPromotion,
  gateRefusalsOf,
  refusalsOf,
  type ResolvedRequest,
} from '../lifecycle/begin-promotion.ts'
import { resumePromotion, runBegunPromotion } from '../lifecycle/continue-promotion.ts'
import { dryRunPromotion } from '../lifecycle/dry-run.ts'
import { recordAbort } from '../lifecycle/end-promotion.ts'
import { followUpCancelledPromotion, followUpPromotion } from '../lifecycle/follow-up.ts'
import { STATES, stateOf } from '../lifecycle/states.ts'
import { movedTagRefusals } from '../lookups/moved-tags.ts'
import { refusedOutcome, type StageOutcome, withoutPromotion } from '../outcome.ts'
import { type LeasedStage, situationOf, type StageJob, withStageLease } from '../pipeline.ts'
import { Refusal, refuseIfAny } from '../refusal.ts'
import { contradicts } from '../storage/stored-vars.ts'
import { storeNamedFreight } from '../store-named-freight.ts'
import { awaitVerdict } from '../verification/record.ts'

export interface PromoteRequest extends Pick<ResolvedRequest, 'allowOlder' | 'awaitVerdict'> {
  /** With none, it asks for the open promotion, else for the Stage's candidate. */
  freight: NamedFreight[]
}

/** Checks the gates, takes the Stage, runs the steps, waits for health, verifies, and records all of it. */
export async function promote(job: StageJob, request: PromoteRequest): Promise<StageOutcome> {
  try {
    if (job.settings.dryRun) return await dryRun(job, request)
    refuseIfAny(request.freight.flatMap(({ refusals = [] }) => refusals))
    await job.branchTip?.read()
    if (isControlFlow(job.stage)) return await passFreightOn(job, request)
    // The gates are asked again under the lease. Asking now spares a run that would be refused the queue.
    if (!openPromotionFor(job, request)) refuseUnlessAllowed(job, new Draft(job.ledger.latest), request)
    return await withStageLease(job, (leased) => promoteUnderLease(leased, request))
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    return refusedOutcome(job.stage.name, error, await recordRefusedFreight(job, request))
  }
}

async function promoteUnderLease(leased: LeasedStage, request: PromoteRequest): Promise<StageOutcome> {
  const { stage, ledger, lease, runtime } = leased
  // A free Stage is taken by the transaction that begins the promotion, which saves a push.
  const { open, leases } = ledger.latest.stage(stage.name)
  if (open || leases.length > 0) await lease.acquire()

  const own = openPromotionFor(leased, request)
  if (own) {
    runtime.log.info(`Resuming promotion ${own.name}.`)
    if (request.awaitVerdict)
      await lease.transact(`Await a verdict on ${own.name}`, (draft) => awaitVerdict(draft, stage.name))
    return resumePromotion(leased, { isAsked: true })
  }
  await finishEarlierPromotion(leased)

  await leased.branchTip?.read()
  const trial = new Draft(ledger.latest)
  const checked = refuseUnlessAllowed(leased, trial, request)
  refuseIfAny(await movedTagRefusals(leased, draftPromotion(leased, trial, checked), trial))
  await giveUpEarlierPromotion(leased)
  if (request.freight.length === 0) warnOfPassedOver(leased)

  const subject = `Promote ${checked.freight.map(labelOf).join(', ') || 'Freight'} to ${stage.name}`
  const hasBegun = await lease.transact(subject, (draft) => {
    if (draft.stage(stage.name).open) return false
    const resolved = refuseUnlessAllowed(leased, draft, request)
    // Only the Freight whose tags were checked may begin.
    if (resolved.freight.map(idOf).join() !== checked.freight.map(idOf).join()) return false
    for (const record of resolved.freight) markPromotable(draft, record)
    beginPromotion(leased, draft, resolved)
    return true
  })
  // Another run came first, so all of this is decided again, now that the Stage is held.
  return hasBegun ? runBegunPromotion(leased) : promoteUnderLease(leased, request)
}

/** Stores the named Freight in the draft, where it is marked as refused until a promotion is begun with it. */
function storeRequestedFreight(job: StageJob, draft: Draft, { freight }: PromoteRequest): FreightRecord[] {
  return freight.map((named) => storeNamedFreight(job, draft, named, { refused: true }))
}

function resolveRequest(job: StageJob, draft: Draft, request: PromoteRequest): ResolvedRequest {
  const { stage, stateless, settings } = job
  const takesDefault = request.freight.length === 0 && !stateless && stage.requestedFreight.length > 0
  const freight = takesDefault
    ? [defaultFreight(situationOf(job, draft), stage).freight]
    : storeRequestedFreight(job, draft, request)
  return { ...request, cause: 'manual', freight, byName: !takesDefault, vars: settings.vars }
}

function adviceOn(job: StageJob, snapshot: Snapshot, request: PromoteRequest, resolved: ResolvedRequest): string[] {
  if (gateRefusalsOf(job, snapshot, resolved).length === 0) return []
  return request.freight.flatMap((named) => adviceOnPartlyNamed(situationOf(job, snapshot), job.stage, named))
}

function refuseUnlessAllowed(job: StageJob, draft: Draft, request: PromoteRequest): ResolvedRequest {
  const resolved = resolveRequest(job, draft, request)
  refuseIfAny([...refusalsOf(job, draft, resolved), ...adviceOn(job, draft, request, resolved)])
  return resolved
}

function warnOfPassedOver(job: StageJob): void {
  const { passedOver } =
    job.stateless || job.stage.requestedFreight.length === 0 ? {} : defaultFreight(situationOf(job), job.stage)
  if (passedOver) job.runtime.log.warn(describePassedOver(job.stage.name, passedOver))
}

/** The open promotion, if resuming it does what is asked. With other vars it would report success for another release. */
function openPromotionFor(job: StageJob, request: PromoteRequest): PromotionRecord | undefined {
  const { open } = job.ledger.latest.stage(job.stage.name)
  if (!open || contradicts(job.settings.vars, open.vars)) return undefined
  const trial = new Draft(job.ledger.latest)
  const named = storeRequestedFreight(job, trial, request)
  const promotesNamed = named.length === 0 || named.some((record) => promotedOrigins(open).includes(originOf(record)))
  return promotesNamed && named.every((record) => includesFreight(trial, open, record)) ? open : undefined
}

/** Promotions of a Stage run in order, so one that was left open gets one more look before another begins. */
async function finishEarlierPromotion(leased: LeasedStage): Promise<void> {
  const { runtime, stage, ledger, settings } = leased
  const state = (): ReturnType<typeof stateOf> => stateOf(ledger.latest.stage(stage.name))
  await followUpCancelledPromotion(leased)
  const earlier = ledger.latest.stage(stage.name).open
  if (!earlier || state() === 'cancelled') return
  runtime.log.info(`Promotion ${earlier.name} is still open, so it is finished first.`)
  // The caller's folder and the override of a freeze are for the promotion that was asked for.
  const forEarlier = {
    ...leased,
    keepLease: true,
    settings: { ...settings, ownFolder: undefined, overrideFreeze: undefined },
  }
  const { status, message } = await resumePromotion(forEarlier, { pollOnce: true })
  if (runtime.signal.aborted) throw new Refusal([`The run was cancelled while it finished promotion ${earlier.name}.`])
  const { open } = ledger.latest.stage(stage.name)
  if (open && STATES[state()].otherFreight === 'refuse') throw new Refusal(describeBusy(stage.name, open))
  runtime.log[status === 'Succeeded' ? 'info' : 'warn'](`Promotion ${earlier.name}: ${status}. ${message}`.trim())
}

async function giveUpEarlierPromotion(leased: LeasedStage): Promise<void> {
  const { stage, ledger, lease } = leased
  const { open } = ledger.latest.stage(stage.name)
  if (!open) return
  await followUpPromotion(leased, { closesPullRequests: true })
  await lease.transact(`Abort ${open.name}`, (draft) =>
    recordAbort(leased, draft, stage.name, 'A newer promotion took its place.'),
  )
}

async function passFreightOn(job: StageJob, request: PromoteRequest): Promise<StageOutcome> {
  const { stage, ledger, runtime } = job
  const passed = await ledger.transact(`Pass Freight through ${stage.name}`, (draft) => {
    const freight = refuseUnlessAllowed(job, draft, request).freight.map((record) => markPromotable(draft, record))
    for (const record of freight.filter((found) => !isVerifiedIn(found, stage.name))) {
      draft.editFreight(idOf(record)).verifiedIn[stage.name] = {
        verifiedAt: runtime.clock.now().toISOString(),
        passedOn: true,
      }
    }
    return freight.map((record) => record.freight)
  })
  return withoutPromotion(
    stage.name,
    'Succeeded',
    'The Stage has no steps, so the Freight only passes through it.',
    passed,
  )
}

async function dryRun(job: StageJob, request: PromoteRequest): Promise<StageOutcome> {
  const { stage, ledger, runtime } = job
  const record = ledger.latest.stage(stage.name)
  const own = openPromotionFor(job, request)
  const isBusy = record.open && !own && STATES[stateOf(record)].otherFreight === 'refuse'
  if (own) runtime.log.warn(`Promotion ${own.name} is open, and a real run would resume it.`)
  else if (record.open && !isBusy)
    runtime.log.warn(`Promotion ${record.open.name} is open, and a real run would take its place.`)
  const resolved = await ledger.transact('', (draft) => resolveRequest(job, draft, request))
  if (request.freight.length === 0) warnOfPassedOver(job)
  return dryRunPromotion(job, resolved, [
    ...request.freight.flatMap(({ refusals = [] }) => refusals),
    ...(isBusy && record.open ? [describeBusy(stage.name, record.open).join(' ')] : []),
    ...refusalsOf(job, ledger.latest, resolved),
    ...adviceOn(job, ledger.latest, request, resolved),
  ])
}

/** A refusal gives an alias, which an approval must be able to name. A tag that does not exist is not worth a record. */
async function recordRefusedFreight(job: StageJob, request: PromoteRequest): Promise<FreightRecord['freight'][]> {
  const store = (draft: Draft): FreightRecord['freight'][] =>
    storeRequestedFreight(job, draft, request).map(({ freight }) => freight)
  const tried = store(new Draft(job.ledger.latest))
  const isNew = tried.some(({ metadata }) => !job.ledger.latest.freight(metadata.name))
  const exists = request.freight.every(({ refusals = [] }) => refusals.length === 0)
  return isNew && exists ? job.ledger.transact('Note Freight that was refused', store) : tried
}
