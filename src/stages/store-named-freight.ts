import { storeFreight } from '../freight/store.ts'
import type { FreightRecord } from '../ledger/records.ts'
import type { Draft } from '../ledger/snapshot.ts'
import type { Stage } from '../resources/stage.ts'
import { completeNamedFreight, type NamedFreight } from './decisions/which-freight.ts'
import { type Pipeline, situationOf } from './pipeline.ts'

/** The record of the Freight that these artifacts mean for this Stage. It is put in the draft if it is new. */
export const storeNamedFreight = (
  job: Pipeline & { stage: Stage },
  draft: Draft,
  named: NamedFreight,
  flags: Pick<FreightRecord, 'refused'> = {},
): FreightRecord => storeFreight(draft, completeNamedFreight(situationOf(job, draft), job.stage, named), flags)
