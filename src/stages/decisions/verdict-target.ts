// Decides which arrival a verification or a verdict applies to.
import { formatAliasAndID } from '../../freight/alias.ts'
import type { Arrival, FreightRecord } from '../../ledger/records.ts'
import type { LedgerSnapshot } from '../../ledger/snapshot.ts'
import { ownValue } from '../../values/json.ts'
import { Refusal } from '../refusal.ts'
import { includesFreight, isVerifiedIn } from './stage-freight.ts'

export interface VerdictTarget {
  /** Absent for Freight that left the Stage so long ago that its arrival is no longer kept. */
  arrival: Arrival | undefined
  /** The Freight has been healthy in the Stage and has passed the analysis, so a verdict of success verifies it. */
  isChecked: boolean
  /** It is what the Stage runs now, so the Stage's health is about it. */
  isDeployed: boolean
}

/**
 * Throws a Refusal if the Freight cannot be verified in the Stage. Health and analysis can only test what the Stage is
 * known to run now, so any other Freight can only be given a verdict.
 */
export function requireVerdictTarget(
  snapshot: LedgerSnapshot,
  stage: string,
  freight: FreightRecord | undefined,
  verdict: string | undefined,
): VerdictTarget {
  const { arrivals, open, attempted } = snapshot.stage(stage)
  const arrival = arrivals.find((candidate) => !freight || includesFreight(snapshot, candidate, freight))
  const pastArrival =
    freight && (ownValue(freight.arrivedIn, stage) ?? (isVerifiedIn(freight, stage) ? { checked: true } : undefined))
  if (!arrival && !pastArrival) {
    throw new Refusal([
      `${freight ? `Freight ${formatAliasAndID(freight)} has not` : 'No Freight has'} been promoted to Stage ${stage}.`,
    ])
  }
  const isChecked = (arrival ?? pastArrival)?.checked === true
  const isDeployed = arrival !== undefined && arrival === arrivals[0] && !open && attempted?.succeeded === true
  if (isDeployed || (freight && verdict && (isChecked || verdict !== 'success')))
    return { arrival, isChecked, isDeployed }
  const reason = open ? `promotion ${open.name} has not ended` : 'a later promotion has changed it, or failed'
  throw new Refusal([`Stage ${stage} cannot be verified with this Freight: ${reason}.`])
}
