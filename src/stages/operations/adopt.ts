import { describeFreight } from '../../freight/describe.ts'
import { originOf, updateFreight } from '../../freight/known.ts'
import { storeFreight } from '../../freight/store.ts'
import type { FreightRecord } from '../../ledger/records.ts'
import { type Draft, idOf } from '../../ledger/snapshot.ts'
import { describeContents } from '../../resources/freight.ts'
import { originRefusal } from '../decisions/gate.ts'
import { describeBusy } from '../decisions/refusals.ts'
import { isControlFlow } from '../decisions/rules.ts'
import { currentFreight, isSame } from '../decisions/stage-freight.ts'
import type { NamedFreight } from '../decisions/which-freight.ts'
import { recordArrival } from '../lifecycle/arrival.ts'
import { draftPromotion } from '../lifecycle/begin-promotion.ts'
import { transition } from '../lifecycle/states.ts'
import { type StageJob, withStageLease } from '../pipeline.ts'
import { Refusal, refuseIfAny } from '../refusal.ts'
import { verificationRecord } from '../verification/result.ts'

/** The named Freight that the Stage does not have yet. Adopting the same again is harmless, so a job can be run twice. */
function freightToAdopt({ stage }: StageJob, draft: Draft, named: NamedFreight[]): FreightRecord[] {
  return named.flatMap((found) => {
    const record = storeFreight(draft, found, { adopted: true })
    const own = currentFreight(draft, stage.name, originOf(record))
    if (isSame(own, record)) return []
    const foreign = originRefusal(stage, record)
    if (foreign) throw new Refusal([foreign])
    if (!own) return [record]
    throw new Refusal([
      `Stage ${stage.name} already has ${describeFreight(own)} from ${originOf(record)}, so there is nothing to adopt. Promote ${describeFreight(record)} instead.`,
    ])
  })
}

/** An adoption is recorded as a promotion with no steps, so that `history` shows it and a rollback can return to it. */
function recordAdoption(job: StageJob, draft: Draft, freight: FreightRecord[]): void {
  const stage = job.stage.name
  const before = draft.stage(stage)
  const [previous] = before.arrivals
  const { health, attempted } = before
  const adopted = Object.fromEntries(freight.map((record) => [originOf(record), idOf(record)]))
  const promotion = draftPromotion(job, draft, { cause: 'manual', freight, vars: {} })
  const origins = freight.length > 1 ? freight.map(originOf) : undefined
  const only = {
    origins,
    freight: { ...previous?.freight, ...adopted },
    contents: freight.flatMap((record) => describeContents(record.freight)),
  }
  transition(draft, stage, 'begin', {
    ...promotion,
    ...only,
    adopted: true,
    run: undefined,
    hold: undefined,
    awaitsVerdict: undefined,
  })

  const verification = verificationRecord(job, {
    phase: 'Successful',
    by: 'none',
    message: 'It was adopted, and not tested.',
  })
  // Nothing has changed in the Stage, so what was known of its other origins still holds.
  const { healthChecks = [], awaitsVerdict, hadVerdict, verification: known = verification } = previous ?? {}
  Object.assign(recordArrival(job, draft), {
    healthChecks,
    checked: previous ? previous.checked : true,
    awaitsVerdict,
    hadVerdict,
    verification: known,
  })
  const record = draft.editStage(stage)
  record.health = previous ? health : { status: 'Healthy', issues: [] }
  if (previous && record.attempted && attempted) record.attempted.succeeded = attempted.succeeded
  for (const adoptee of freight) {
    updateFreight(draft, idOf(adoptee), (twin) => {
      if (twin.refused) twin.adopted = true
      delete twin.refused
      twin.verifiedIn[stage] = { verifiedAt: verification.at, adopted: true }
      twin.arrivedIn = { ...twin.arrivedIn, [stage]: { checked: true } }
    })
  }
  transition(draft, stage, 'end', { status: 'Succeeded', verification, finishedAt: verification.at })
}

/** Records what already runs in a Stage as current and verified. It runs no step and asks no gate. */
export function adopt(job: StageJob, named: NamedFreight[]): Promise<FreightRecord[]> {
  const { name } = job.stage
  if (isControlFlow(job.stage)) throw new Refusal([`Stage ${name} has no steps, so it holds no Freight to adopt.`])
  refuseIfAny(named.flatMap(({ refusals = [] }) => refusals))
  const change = (draft: Draft): FreightRecord[] => {
    const freight = freightToAdopt(job, draft, named)
    const { open } = draft.stage(name)
    if (open && freight.length > 0) throw new Refusal([describeBusy(name, open)[0] ?? ''])
    if (freight.length > 0) recordAdoption(job, draft, freight)
    return freight
  }
  return withStageLease(job, ({ lease }) => lease.transact(`Adopt Freight in ${name}`, change, () => true))
}
