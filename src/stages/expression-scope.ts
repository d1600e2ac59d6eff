import type { PromotionRecord } from '../ledger/records.ts'
import type { LedgerSnapshot } from '../ledger/snapshot.ts'
import type { PromotionScope } from '../promotion/request.ts'
import { FreightSet } from '../resources/freight-set.ts'
import { subscribedRepos } from '../resources/subscribed-repos.ts'
import type { ConfigObject } from '../values/config-value.ts'
import { requestedOrigins } from './decisions/rules.ts'
import { ledgerAccessForSteps } from './ledger-for-steps.ts'
import { freightOfPromotion } from './outcome.ts'
import type { LeasedStage, StageJob } from './pipeline.ts'

type PromotionInScope = Pick<PromotionRecord, 'name' | 'actor' | 'origin' | 'freight' | 'rollbackFrom'> &
  Partial<Pick<PromotionRecord, 'cause' | 'startedAt'>>

/** Builds what the expressions of a promotion and of its verification can read. It is the same on every machine. */
export function buildExpressionScope(
  job: StageJob | LeasedStage,
  promotion: PromotionInScope,
  vars: ConfigObject,
  snapshot: LedgerSnapshot = job.ledger.latest,
): PromotionScope {
  const { project, stage, ledger, credentials, settings } = job
  return {
    promotion: {
      name: promotion.name,
      project: project.name,
      stage: stage.name,
      actor: promotion.actor,
      runURL: job.attribution.runURL,
      rollback: promotion.rollbackFrom !== undefined,
      isAutoPromotion: promotion.cause === 'auto',
      startedAt: promotion.startedAt === undefined ? undefined : new Date(promotion.startedAt),
      annotations: stage.resource.annotations,
    },
    freight: new FreightSet(freightOfPromotion(snapshot, promotion), subscribedRepos(project, requestedOrigins(stage))),
    credentials,
    records: ledgerAccessForSteps(job, Object.values(promotion.freight), 'lease' in job ? job.lease : ledger),
    functions: settings.functions,
    vars,
  }
}
