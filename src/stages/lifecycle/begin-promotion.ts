// A promotion's first record. All of it runs inside transactions.
import { originOf, updateFreight } from '../../freight/known.ts'
import type { FreightRecord, PromotionRecord } from '../../ledger/records.ts'
import { type Draft, idOf, type Snapshot } from '../../ledger/snapshot.ts'
import { promotionName } from '../../promotion/name.ts'
import { planStage } from '../../promotion/plan.ts'
import { describeContents } from '../../resources/freight.ts'
import { isVerifiedExternally, verdictTimeoutOf } from '../../resources/stage.ts'
import type { ConfigMap } from '../../values/config-value.ts'
import { candidateFor } from '../decisions/candidate.ts'
import { gateRefusal } from '../decisions/gate.ts'
import { olderRunRefusal } from '../decisions/refusals.ts'
import type { RollbackTarget } from '../decisions/rollback-target.ts'
import { freezeOf, requestFor } from '../decisions/rules.ts'
import { hasFailedVerdict, includesFreight, isSame, isVerifiedIn, promotesFreight } from '../decisions/stage-freight.ts'
import { freightOfOtherOrigins } from '../decisions/which-freight.ts'
import { describeFreeze } from '../decisions/windows.ts'
import { situationOf, type StageJob } from '../pipeline.ts'
import { refuseIfAny } from '../refusal.ts'
import { restoreVars, storeVars } from '../storage/stored-vars.ts'
import { transition } from './states.ts'

/** A request for a promotion, once it is known which Freight it means. */
export interface ResolvedRequest {
  cause: PromotionRecord['cause']
  /** At most one of each origin. The first is the one that steps see as the target. */
  freight: FreightRecord[]
  vars: ConfigMap
  /** The Freight was named, and is not just the Stage's candidate. */
  byName?: boolean
  allowOlder?: boolean
  awaitVerdict?: boolean
  /** The Freight that a rollback leaves. */
  rollbackFrom?: FreightRecord
  /** A rollback that a failure has set off. */
  automatic?: boolean
}

export function gateRefusalsOf(job: StageJob, snapshot: Snapshot, { cause, freight }: ResolvedRequest): string[] {
  // A rollback returns to Freight that this very Stage has verified.
  if (job.stateless || cause === 'rollback') return []
  return freight.flatMap((record) => gateRefusal(situationOf(job, snapshot), job.stage, record) ?? [])
}

export function refusalsOf(job: StageJob, snapshot: Snapshot, request: ResolvedRequest): string[] {
  const { stage, settings, stateless } = job
  const situation = situationOf(job, snapshot)
  const freeze = settings.overrideFreeze || request.automatic ? undefined : freezeOf(situation, stage)
  const byRun = request.cause === 'manual' && !request.allowOlder && !stateless ? request.freight : []
  return [
    ...gateRefusalsOf(job, snapshot, request),
    ...byRun.flatMap((record) => olderRunRefusal(situation, stage, record, settings.workflowRun) ?? []),
    ...(freeze ? [describeFreeze(stage.name, freeze)] : []),
  ]
}

/** Waybill 7d3b372 needs this to finish the promotion. Later versions decide on the hold when the Freight arrives. */
function holdForOlderWaybill(
  job: StageJob,
  snapshot: Snapshot,
  { cause, freight: [target] }: ResolvedRequest,
): PromotionRecord['hold'] {
  const request = target && requestFor(job.stage, originOf(target))
  if (cause !== 'manual' || !request) return undefined
  if (!job.rules.isAutomatic(job.stage)) return 'clear'
  return isSame(candidateFor(situationOf(job, snapshot), job.stage, request).freight, target) ? 'clear' : 'set'
}

/** A promotion verifies the Freight that it carries over too, so it takes on the wait for that Freight's verdict. */
function awaitsVerdict(
  { stage }: StageJob,
  snapshot: Snapshot,
  request: ResolvedRequest,
  carried: FreightRecord[],
): boolean {
  const isAsked = isVerifiedExternally(stage) || request.awaitVerdict === true
  const isAwaited = (record: FreightRecord): boolean =>
    !isVerifiedIn(record, stage.name) &&
    !hasFailedVerdict(record, stage.name) &&
    snapshot
      .stage(stage.name)
      .arrivals.some((arrival) => arrival.awaitsVerdict && includesFreight(snapshot, arrival, record))
  return (isAsked && request.cause !== 'rollback') || carried.some(isAwaited)
}

/** The record that the promotion would begin with. It asks no gate. */
export function draftPromotion(job: StageJob, snapshot: Snapshot, request: ResolvedRequest): PromotionRecord {
  const { stage, runtime, settings, signature } = job
  const situation = situationOf(job, snapshot)
  const [target] = request.freight
  const { carried, first } = freightOfOtherOrigins(situation, stage, request.freight.map(originOf))
  const promoted = [...request.freight, ...(request.cause === 'rollback' ? [] : first)]
  const freeze = settings.overrideFreeze && !request.automatic ? freezeOf(situation, stage) : undefined
  return {
    ...signature,
    name: promotionName(stage.name, target && idOf(target), situation.now),
    number: snapshot.stage(stage.name).promotionCount + 1,
    cause: request.cause,
    origin: target && originOf(target),
    origins: promoted.length > 1 ? promoted.map(originOf) : undefined,
    freight: Object.fromEntries([...carried, ...promoted].map((record) => [originOf(record), idOf(record)])),
    alias: target?.freight.alias,
    contents: promoted.flatMap(({ freight }) => describeContents(freight)),
    status: 'Running',
    message: '',
    startedAt: situation.now.toISOString(),
    steps: [],
    outputs: {},
    vars: storeVars(request.vars, runtime.secrets),
    run: request.cause === 'manual' ? settings.workflowRun : undefined,
    rollbackFrom: request.rollbackFrom && idOf(request.rollbackFrom),
    automatic: request.automatic,
    byName: request.byName || undefined,
    hold: holdForOlderWaybill(job, snapshot, request),
    overrode: freeze && { freeze: freeze.reason, reason: runtime.secrets.redact(settings.overrideFreeze ?? '') },
    awaitsVerdict: awaitsVerdict(job, snapshot, request, carried) || undefined,
  }
}

/** A mistake in the Stage, or a closed gate, throws before anything is changed. */
export function beginPromotion(job: StageJob, draft: Draft, request: ResolvedRequest): PromotionRecord {
  planStage(job.stage, job.project, request.vars)
  verdictTimeoutOf(job.stage)
  refuseIfAny(refusalsOf(job, draft, request))
  return transition(draft, job.stage.name, 'begin', draftPromotion(job, draft, request))
}

/** The Freight comes with the vars that it had. `overriding` wins over those. */
export function rollbackRequest(
  job: StageJob,
  snapshot: Snapshot,
  { freight, from }: RollbackTarget,
  overriding: ConfigMap,
): ResolvedRequest {
  const brought = snapshot.stage(job.stage.name).arrivals.find((arrival) => promotesFreight(snapshot, arrival, freight))
  const vars = { ...restoreVars(brought?.vars ?? {}, job.settings.vars), ...overriding }
  return { cause: 'rollback', freight: [freight], vars, rollbackFrom: from ?? freight }
}

/** The hold and the mark come first, so that the bad release stays out even if the rollback fails. */
export function beginRollback(job: StageJob, draft: Draft, request: ResolvedRequest): PromotionRecord {
  const stage = job.stage.name
  const promotion = beginPromotion(job, draft, request)
  const reason = `it was rolled back to ${promotion.alias}`
  draft.editStage(stage).holds[promotion.origin ?? ''] = { ...job.signature, reason, at: promotion.startedAt }
  const {
    rollbackFrom: left,
    freight: [target],
  } = request
  if (left && !isSame(left, target)) {
    updateFreight(
      draft,
      idOf(left),
      (record) => void (record.rolledBackIn = { ...record.rolledBackIn, [stage]: promotion.number }),
    )
  }
  return promotion
}
