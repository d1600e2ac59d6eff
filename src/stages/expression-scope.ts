import type { PromotionRecord } from '../ledger/records.ts'
import type { Snapshot } from '../ledger/snapshot.ts'
import type { Scope } from '../promotion/request.ts'
import { FreightSet } from '../resources/freight-set.ts'
import { subscribedRepos } from '../resources/subscribed-repos.ts'
import type { ConfigMap } from '../values/config-value.ts'
import { originsOf } from './decisions/rules.ts'
import { freightOf } from './outcome.ts'
import type { LeasedStage, StageJob } from './pipeline.ts'
import { recordsOf } from './step-records.ts'

type Subject = Pick<PromotionRecord, 'name' | 'actor' | 'origin' | 'freight' | 'rollbackFrom'>

/** What the expressions of a promotion and of its verification see. It is the same on every machine. */
export function scopeOf(
  job: StageJob | LeasedStage,
  subject: Subject,
  vars: ConfigMap,
  snapshot: Snapshot = job.ledger.latest,
): Scope {
  const { project, stage, ledger, credentials, settings } = job
  return {
    promotion: {
      name: subject.name,
      project: project.name,
      stage: stage.name,
      actor: subject.actor,
      runURL: job.signature.runURL,
      rollback: subject.rollbackFrom !== undefined,
      annotations: stage.resource.annotations,
    },
    freight: new FreightSet(freightOf(snapshot, subject), subscribedRepos(project, originsOf(stage))),
    credentials,
    records: recordsOf(job, Object.values(subject.freight), 'lease' in job ? job.lease : ledger),
    functions: settings.functions,
    vars,
  }
}
