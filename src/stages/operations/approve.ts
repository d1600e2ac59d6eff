import { labelOf } from '../../freight/alias.ts'
import { updateFreight } from '../../freight/known.ts'
import { markPromotable } from '../../freight/store.ts'
import type { FreightRecord } from '../../ledger/records.ts'
import { Draft, idOf } from '../../ledger/snapshot.ts'
import type { Stage } from '../../resources/stage.ts'
import { originRefusal } from '../decisions/gate.ts'
import type { NamedFreight } from '../decisions/which-freight.ts'
import type { Pipeline } from '../pipeline.ts'
import { refuseIfAny } from '../refusal.ts'
import { storeNamedFreight } from '../store-named-freight.ts'

export interface Approval {
  freight: FreightRecord
  changed: boolean
}

/** Lets Freight into a Stage without upstream verification or soak, or takes that back. */
export function setApproval(
  pipeline: Pipeline,
  stage: Stage,
  named: NamedFreight,
  approved: boolean,
): Promise<Approval> {
  const { ledger, runtime, signature } = pipeline
  const store = (draft: Draft): FreightRecord => storeNamedFreight({ ...pipeline, stage }, draft, named)
  const subject = ({ freight }: Approval): string =>
    `${approved ? 'Approve' : 'Revoke the approval of'} ${labelOf(freight)} for ${stage.name}`
  return ledger.transact(subject, (draft) => {
    // Revoking what was never approved must not store it.
    const tried = store(new Draft(draft))
    if (approved) refuseIfAny([...(named.refusals ?? []), originRefusal(stage, tried) ?? []].flat())
    if (Object.hasOwn(tried.approvedFor, stage.name) === approved) return { freight: tried, changed: false }
    const freight = markPromotable(draft, store(draft))
    updateFreight(draft, idOf(freight), ({ approvedFor }) => delete approvedFor[stage.name])
    // Waybill 7d3b372 takes an approval back from one twin only, so only one has it.
    if (approved)
      draft.editFreight(idOf(freight)).approvedFor[stage.name] = {
        ...signature,
        approvedAt: runtime.clock.now().toISOString(),
      }
    return { freight, changed: true }
  })
}
