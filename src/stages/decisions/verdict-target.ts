// Which arrival a verification or a verdict is about.
import { labelOf } from '../../freight/alias.ts'
import type { Arrival, FreightRecord } from '../../ledger/records.ts'
import type { Snapshot } from '../../ledger/snapshot.ts'
import { ownValue } from '../../values/json.ts'
import { Refusal } from '../refusal.ts'
import { includesFreight, isVerifiedIn } from './stage-freight.ts'

export interface VerdictTarget {
  /** Absent for Freight that left the Stage so long ago that its arrival is no longer kept. */
  arrival: Arrival | undefined
  /** It has been healthy there and has passed the analysis, so that a verdict of success is enough. */
  isChecked: boolean
}

/** Only a verdict can still be given on Freight that the Stage is no longer known to run. Throws a Refusal otherwise. */
export function verdictTarget(
  snapshot: Snapshot,
  stage: string,
  freight: FreightRecord | undefined,
  verdict: string | undefined,
): VerdictTarget {
  const { arrivals, open, attempted } = snapshot.stage(stage)
  const arrival = arrivals.find((candidate) => !freight || includesFreight(snapshot, candidate, freight))
  const earlier =
    freight && (ownValue(freight.arrivedIn, stage) ?? (isVerifiedIn(freight, stage) ? { checked: true } : undefined))
  if (!arrival && !earlier) {
    throw new Refusal([
      `${freight ? `Freight ${labelOf(freight)} has not` : 'No Freight has'} been promoted to Stage ${stage}.`,
    ])
  }
  const isChecked = (arrival ?? earlier)?.checked === true
  const isRunning = arrival !== undefined && arrival === arrivals[0] && !open && attempted?.succeeded === true
  if (isRunning || (freight && verdict && (isChecked || verdict !== 'success'))) return { arrival, isChecked }
  const since = open ? `promotion ${open.name} has not ended` : 'a later promotion has changed it, or failed'
  throw new Refusal([`Stage ${stage} cannot be verified with this Freight: ${since}.`])
}
