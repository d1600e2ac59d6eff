// Whether a promotion may begin or go on. Each answer is a list of reasons, which is empty if it may.
import { labelOf } from '../../freight/alias.ts'
import { originOf } from '../../freight/known.ts'
import type { FreightRecord, PromotionRecord, StageRecord, WorkflowRun } from '../../ledger/records.ts'
import type { Stage } from '../../resources/stage.ts'
import { ownValue } from '../../values/json.ts'
import { gateRefusal } from './gate.ts'
import { freezeOf, type Situation } from './rules.ts'
import { promotedFreight } from './stage-freight.ts'
import type { Freeze } from './windows.ts'

/** For each workflow, the latest run that has brought Freight of this origin. */
export const runsOf = ({ runs, earlierRuns = {} }: StageRecord, origin: string): WorkflowRun[] =>
  [ownValue(runs, origin) ?? [], ownValue(earlierRuns, origin) ?? []].flat()

/** A slow run of a release workflow must not undo what a later run of it has deployed. */
export function olderRunRefusal(
  { snapshot }: Situation,
  stage: Stage,
  wanted: FreightRecord,
  own: WorkflowRun | undefined,
): string | undefined {
  const last = runsOf(snapshot.stage(stage.name), originOf(wanted)).find(({ workflow }) => workflow === own?.workflow)
  if (!own || !last || last.number <= own.number) return undefined
  if (Object.hasOwn(wanted.currentlyIn, stage.name)) return undefined
  return (
    `Run ${last.number} of this workflow has already promoted to Stage ${stage.name}, so the older run ${own.number} ` +
    `does not replace its release with ${labelOf(wanted)}. If that is what you want, set allow-older.`
  )
}

/** A verification or an approval may have been taken back since the promotion began. A rollback asks no gate. */
export function gateRefusalsAtResumption(situation: Situation, stage: Stage, open: PromotionRecord): string[] {
  if (open.cause === 'rollback') return []
  return promotedFreight(situation.snapshot, open).flatMap((record) => gateRefusal(situation, stage, record) ?? [])
}

/** The window that a promotion overrode when it began does not stop it later, but another one does. */
export function freezeAtResumption(situation: Situation, stage: Stage, open: PromotionRecord): Freeze | undefined {
  const freeze = open.automatic ? undefined : freezeOf(situation, stage)
  return freeze && freeze.reason !== open.overrode?.freeze ? freeze : undefined
}

export const describeBusy = (stage: string, open: PromotionRecord): string[] => [
  `Stage ${stage} is busy with promotion ${open.name}, which has not ended${open.message ? ` (${open.message})` : '.'}`,
  `Promote again when it has, or give it up with "waybill abort ${stage}".`,
]
