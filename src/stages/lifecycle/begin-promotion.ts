// Checks that a promotion may begin, and writes its first record. All of this can run inside a ledger transaction.
import { originOf, updateFreight } from '../../freight/merged-records.ts'
import type { FreightRecord, PromotionRecord } from '../../ledger/records.ts'
import { freightIDOf, type LedgerDraft, type LedgerSnapshot } from '../../ledger/snapshot.ts'
import { planStage } from '../../promotion/plan.ts'
import { promotionName } from '../../promotion/promotion-name.ts'
import { describeFreightContents } from '../../resources/kinds/freight.ts'
import { isVerifiedExternally, verdictTimeoutOf } from '../../resources/kinds/stage.ts'
import type { ConfigObject } from '../../values/config-value.ts'
import { candidateFor } from '../decisions/candidate.ts'
import { gateRefusal } from '../decisions/gate.ts'
import { olderRunRefusal } from '../decisions/refusals.ts'
import type { RollbackTarget } from '../decisions/rollback-target.ts'
import { activeFreeze, freightRequestFor } from '../decisions/rules.ts'
import {
  hasFailedVerdict,
  includesFreight,
  isSameRecord,
  isVerifiedIn,
  promotesFreight,
} from '../decisions/stage-freight.ts'
import { freightOfOtherOrigins } from '../decisions/which-freight.ts'
import { describeFreeze } from '../decisions/windows.ts'
import { decisionInputsOf, type StageJob } from '../pipeline.ts'
import { refuseIfAny } from '../refusal.ts'
import { restoreVars, storeVars } from '../storage/stored-vars.ts'
import { transitionPromotion } from './states.ts'

/** A request for a promotion, once it is known which Freight it means. */
export interface ResolvedPromotionRequest {
  cause: PromotionRecord['cause']
  /** At most one of each origin. The first is the one that steps see as the target. */
  freight: FreightRecord[]
  vars: ConfigObject
  /** The Freight was named by the caller, rather than taken as the Stage's candidate. */
  byName?: boolean
  allowOlder?: boolean
  awaitVerdict?: boolean
  /** The Freight that a rollback goes back from. */
  rollbackFrom?: FreightRecord
  /** This is a rollback that a failure triggered. */
  automatic?: boolean
}

export function promotionGateRefusals(
  job: StageJob,
  snapshot: LedgerSnapshot,
  { cause, freight }: ResolvedPromotionRequest,
): string[] {
  // A rollback needs no gate, because it returns to Freight that this same Stage has verified.
  if (job.stateless || cause === 'rollback') return []
  return freight.flatMap((record) => gateRefusal(decisionInputsOf(job, snapshot), job.stage, record) ?? [])
}

export function promotionRefusals(
  job: StageJob,
  snapshot: LedgerSnapshot,
  request: ResolvedPromotionRequest,
): string[] {
  const { stage, settings, stateless } = job
  const inputs = decisionInputsOf(job, snapshot)
  const freeze = settings.overrideFreeze || request.automatic ? undefined : activeFreeze(inputs, stage)
  const checkedForOlderRun = request.cause === 'manual' && !request.allowOlder && !stateless ? request.freight : []
  return [
    ...promotionGateRefusals(job, snapshot, request),
    ...checkedForOlderRun.flatMap((record) => olderRunRefusal(inputs, stage, record, settings.workflowRun) ?? []),
    ...(freeze ? [describeFreeze(stage.name, freeze)] : []),
  ]
}

/**
 * The value of `hold`, which Waybill 7d3b372 needs if it is the one to finish this promotion. This release decides on
 * the hold when the Freight arrives.
 */
function holdForOlderWaybill(
  job: StageJob,
  snapshot: LedgerSnapshot,
  { cause, freight: [target] }: ResolvedPromotionRequest,
): PromotionRecord['hold'] {
  const request = target && freightRequestFor(job.stage, originOf(target))
  if (cause !== 'manual' || !request) return undefined
  if (!job.rules.isAutoPromotionEnabled(job.stage)) return 'clear'
  return isSameRecord(candidateFor(decisionInputsOf(job, snapshot), job.stage, request).freight, target)
    ? 'clear'
    : 'set'
}

/**
 * Whether the promotion must wait for a verdict. It also verifies the Freight that it carries over, so it must wait if
 * that Freight still awaits its own verdict.
 */
function awaitsVerdict(
  { stage }: StageJob,
  snapshot: LedgerSnapshot,
  request: ResolvedPromotionRequest,
  carried: FreightRecord[],
): boolean {
  const isVerdictRequested = isVerifiedExternally(stage) || request.awaitVerdict === true
  const isAwaitingVerdict = (record: FreightRecord): boolean =>
    !isVerifiedIn(record, stage.name) &&
    !hasFailedVerdict(record, stage.name) &&
    snapshot
      .stage(stage.name)
      .arrivals.some((arrival) => arrival.awaitsVerdict && includesFreight(snapshot, arrival, record))
  return (isVerdictRequested && request.cause !== 'rollback') || carried.some(isAwaitingVerdict)
}

/** Builds the record that the promotion would begin with. It checks no gate and stores nothing. */
export function buildPromotionRecord(
  job: StageJob,
  snapshot: LedgerSnapshot,
  request: ResolvedPromotionRequest,
): PromotionRecord {
  const { stage, runtime, settings, attribution } = job
  const inputs = decisionInputsOf(job, snapshot)
  const [target] = request.freight
  const { carried, first } = freightOfOtherOrigins(inputs, stage, request.freight.map(originOf))
  const promoted = [...request.freight, ...(request.cause === 'rollback' ? [] : first)]
  const freeze = settings.overrideFreeze && !request.automatic ? activeFreeze(inputs, stage) : undefined
  return {
    ...attribution,
    name: promotionName(stage.name, target && freightIDOf(target), inputs.now),
    number: snapshot.nextPromotionNumber(stage.name),
    cause: request.cause,
    origin: target && originOf(target),
    origins: promoted.length > 1 ? promoted.map(originOf) : undefined,
    freight: Object.fromEntries([...carried, ...promoted].map((record) => [originOf(record), freightIDOf(record)])),
    alias: target?.freight.alias,
    contents: promoted.flatMap(({ freight }) => describeFreightContents(freight)),
    status: 'Running',
    message: '',
    startedAt: inputs.now.toISOString(),
    steps: [],
    outputs: {},
    vars: storeVars(request.vars, runtime.secrets),
    run: request.cause === 'manual' ? settings.workflowRun : undefined,
    rollbackFrom: request.rollbackFrom && freightIDOf(request.rollbackFrom),
    automatic: request.automatic,
    byName: request.byName || undefined,
    hold: holdForOlderWaybill(job, snapshot, request),
    overrode: freeze && { freeze: freeze.reason, reason: runtime.secrets.redact(settings.overrideFreeze ?? '') },
    awaitsVerdict: awaitsVerdict(job, snapshot, request, carried) || undefined,
  }
}

/** Throws before it changes anything if the Stage's configuration is invalid or the promotion is refused. */
export function beginPromotion(job: StageJob, draft: LedgerDraft, request: ResolvedPromotionRequest): PromotionRecord {
  // These two are called only because they throw on a faulty Stage.
  planStage(job.stage, job.project, request.vars)
  verdictTimeoutOf(job.stage)
  refuseIfAny(promotionRefusals(job, draft, request))
  return transitionPromotion(draft, job.stage.name, 'begin', buildPromotionRecord(job, draft, request))
}

/** A rollback uses the vars that its Freight was promoted with. `overridingVars` take precedence over those. */
export function buildRollbackRequest(
  job: StageJob,
  snapshot: LedgerSnapshot,
  { freight, from }: RollbackTarget,
  overridingVars: ConfigObject,
): ResolvedPromotionRequest {
  const originalArrival = snapshot
    .stage(job.stage.name)
    .arrivals.find((arrival) => promotesFreight(snapshot, arrival, freight))
  const vars = { ...restoreVars(originalArrival?.vars ?? {}, job.settings.vars), ...overridingVars }
  return { cause: 'rollback', freight: [freight], vars, rollbackFrom: from ?? freight }
}

/**
 * Begins a rollback. It sets the hold and marks the bad Freight as rolled back right away, so that automation does not
 * promote that Freight again even if the rollback fails.
 */
export function beginRollback(job: StageJob, draft: LedgerDraft, request: ResolvedPromotionRequest): PromotionRecord {
  const stage = job.stage.name
  const promotion = beginPromotion(job, draft, request)
  const reason = `it was rolled back to ${promotion.alias}`
  draft.editStage(stage).holds[promotion.origin ?? ''] = { ...job.attribution, reason, at: promotion.startedAt }
  const {
    rollbackFrom: left,
    freight: [target],
  } = request
  if (left && !isSameRecord(left, target)) {
    updateFreight(
      draft,
      freightIDOf(left),
      (record) => void (record.rolledBackIn = { ...record.rolledBackIn, [stage]: promotion.number }),
    )
  }
  return promotion
}
