// What a Stage needs next without anyone asking, or why it needs nothing. `reconcile` and `status` both ask this.
import { describeFreight } from '../../freight/describe.ts'
import { knownFreight, newestFreight, originOf } from '../../freight/known.ts'
import { freightAbove } from '../../freight/order.ts'
import type { Arrival, FreightRecord, PromotionRecord } from '../../ledger/records.ts'
import { isInDoubt, isLive, withOpenPullRequest } from '../../promotion/state.ts'
import { type FreightRequest, type Stage, verdictTimeoutOf } from '../../resources/stage.ts'
import { messageOf } from '../../values/errors.ts'
import { ownValue } from '../../values/json.ts'
import { STATES, stateOf } from '../lifecycle/states.ts'
import { candidateFor, describePassedOver, hasFailedIn } from './candidate.ts'
import { gateRefusal } from './gate.ts'
import { freezeAtResumption } from './refusals.ts'
import { freezeOf, isControlFlow, type Situation } from './rules.ts'
import { currentFreight, isSame, isVerifiedIn, promotesFreight, targetOf, wasRolledBackFrom } from './stage-freight.ts'
import { describeFreeze } from './windows.ts'

export interface Due {
  stage: string
  work: 'resume' | 'promote' | 'verify'
  freight: FreightRecord | undefined
}

export interface NextWork {
  due?: Due
  /** Why that is due, or why nothing is. */
  reason: string
  /** Nothing holds the Stage up: there is just nothing newer for it. */
  isUpToDate?: boolean
  /** For each origin whose newest available Freight is passed over as below, a sentence that says so. */
  passedOver: string[]
}

/** What automation would do about one origin, were no promotion open. */
interface OriginWork {
  promotes?: FreightRecord
  /** Absent if the Stage has the newest Freight that there is. */
  reason?: string
  passedOver?: string
}

/** Until when automation leaves this Freight in the Stage for its first verdict, if it still does. */
function verdictDeadline({ snapshot, now }: Situation, stage: Stage, own: FreightRecord | undefined): Date | undefined {
  const [arrival] = snapshot.stage(stage.name).arrivals
  if (!own || arrival?.verification?.phase !== 'Pending' || arrival.hadVerdict) return undefined
  if (isVerifiedIn(own, stage.name) && !promotesFreight(snapshot, arrival, own)) return undefined
  const deadline = new Date(Date.parse(arrival.verification.at) + verdictTimeoutOf(stage))
  return now < deadline ? deadline : undefined
}

/** Freight that was named is newer than what was discovered before it, but it must not pass for the latest release. */
function whyBelowSelection({ rules, snapshot }: Situation, own: FreightRecord): string | undefined {
  const id = snapshot.warehouse(originOf(own))?.freight
  const selected = id === undefined ? [] : [knownFreight(snapshot, id)]
  const above = freightAbove(own, selected, rules.subscriptionsOf(originOf(own)))
  return (
    above &&
    `${describeFreight(own)} was named after ${describeFreight(above)} was discovered, so it goes back to that only by name.`
  )
}

function whyNothingNewer(
  situation: Situation,
  stage: Stage,
  { origin, sources }: FreightRequest,
  own: FreightRecord | undefined,
): string | undefined {
  const newest = newestFreight(situation.snapshot, origin.name)
  if (!newest) return `Warehouse ${origin.name} has no Freight yet.`
  if (isSame(newest, own)) return whyBelowSelection(situation, newest)
  if (wasRolledBackFrom(situation.snapshot, stage.name, newest))
    return `It was rolled back from ${describeFreight(newest)}, which it takes again only by name.`
  const follows = sources.autoPromotionOptions?.selectionPolicy === 'MatchUpstream'
  return (
    gateRefusal(situation, stage, newest, { unasked: true }) ??
    (follows ? `It follows Stage ${sources.stages.join()}.` : undefined)
  )
}

function workFor(situation: Situation, stage: Stage, request: FreightRequest): OriginWork {
  const { rules, snapshot } = situation
  const own = currentFreight(snapshot, stage.name, request.origin.name)
  const { freight, passedOver: skipped } = candidateFor(situation, stage, request)
  const passedOver = skipped && describePassedOver(stage.name, skipped)
  const because = (reason: string | undefined): OriginWork => ({ reason, passedOver })

  const hold = ownValue(snapshot.stage(stage.name).holds, request.origin.name)
  if (hold) {
    const command = `waybill promote ${stage.name} --freight ${freight?.freight.alias ?? 'ALIAS'}`
    return because(`Auto-promotion is held, as ${hold.reason}. To end the hold, name its candidate: ${command}`)
  }
  if (!freight || isSame(freight, own))
    return because(skipped ? undefined : whyNothingNewer(situation, stage, request, own))
  const name = describeFreight(freight)
  if (hasFailedIn(freight, stage.name))
    return because(`The promotion of ${name} did not succeed here, so it is tried again only on request.`)
  const freeze = freezeOf(situation, stage)
  if (freeze) return because(`${name} is available. ${describeFreeze(stage.name, freeze)}`)
  if (!rules.isAutomatic(stage)) return because(`${name} is available, and the Stage is promoted only on request.`)
  const deadline = verdictDeadline(situation, stage, own)
  if (own && deadline)
    return because(
      `${name} waits for the verdict on ${describeFreight(own)}, until ${deadline.toISOString()} at the latest.`,
    )
  return { promotes: freight, reason: `${name} is due.`, passedOver }
}

/** `newer` is Freight that auto-promotion would take. Undefined if the open promotion gives way to it. */
function workOnOpen(
  situation: Situation,
  stage: Stage,
  open: PromotionRecord,
  newer: FreightRecord | undefined,
): { resumes: boolean; reason: string } | undefined {
  const state = stateOf(situation.snapshot.stage(stage.name))
  const { automation } = STATES[state]
  const subject = `The promotion of ${open.alias ?? 'no Freight'}`
  const [pullRequest] = withOpenPullRequest(open).map((step) => step.pullRequest?.url)
  const needsLook = open.steps.some(isInDoubt)
  if (automation === 'replace' && !isLive(open)) {
    if (needsLook)
      return { resumes: true, reason: `${subject} was cancelled during an outside change, which has to be looked at.` }
    if (newer && !pullRequest) return undefined
    const way = pullRequest
      ? `Merging ${pullRequest} finishes it, and abort gives it up.`
      : 'Promoting it again goes on with it.'
    return { resumes: false, reason: `${subject} was cancelled. ${way}` }
  }
  if (automation === 'resumeOrReplace' && newer) return undefined
  const freeze = !STATES[state].hasArrived && !isLive(open) ? freezeAtResumption(situation, stage, open) : undefined
  if (freeze && !pullRequest && !needsLook)
    return { resumes: false, reason: `${subject} waits. ${describeFreeze(stage.name, freeze)}` }
  return {
    resumes: true,
    reason: open.status === 'Running' ? `${subject} has not ended.` : `${subject} is suspended. ${open.message}`,
  }
}

export function decideNextWork(situation: Situation, stage: Stage): NextWork {
  if (isControlFlow(stage))
    return { reason: 'It has no steps, and passes Freight on.', isUpToDate: true, passedOver: [] }
  const { snapshot, rules } = situation
  const unreadable = rules.unreadableGate()
  if (unreadable) return { reason: messageOf(unreadable), passedOver: [] }
  const { open, attempted, arrivals } = snapshot.stage(stage.name)
  const byOrigin = stage.requestedFreight.map((request) => workFor(situation, stage, request))
  const passedOver = byOrigin.flatMap((work) => work.passedOver ?? [])
  const dueOn = (work: Due['work'], delivery: Arrival | PromotionRecord): Due => {
    const id = targetOf(delivery)
    return { stage: stage.name, work, freight: id === undefined ? undefined : knownFreight(snapshot, id) }
  }

  const next = byOrigin.find(({ promotes }) => promotes && !(open && promotesFreight(snapshot, open, promotes)))
  const onOpen = open && workOnOpen(situation, stage, open, next?.promotes)
  if (open && onOpen)
    return { due: onOpen.resumes ? dueOn('resume', open) : undefined, reason: onOpen.reason, passedOver }
  if (next)
    return {
      due: { stage: stage.name, work: 'promote', freight: next.promotes },
      reason: next.reason ?? '',
      passedOver,
    }

  const reasons = [...byOrigin.flatMap(({ reason }) => reason ?? []), ...passedOver]
  const [current] = arrivals
  if (attempted?.succeeded && current?.verification?.by === 'health') {
    const reason = ['It has not been healthy, and is verified once it recovers.', ...reasons].join(' ')
    return { due: dueOn('verify', current), reason, passedOver }
  }
  if (reasons.length > 0) return { reason: reasons.join(' '), passedOver }
  const reason =
    byOrigin.length > 0 ? 'It has the newest Freight.' : 'It requests no Freight, and is promoted only on request.'
  return { reason, isUpToDate: true, passedOver }
}

/** Whether automation would replace the Stage's Freight of this origin, verdict waits and windows aside. */
export function wouldBeReplaced(situation: Situation, stage: Stage, request: FreightRequest): boolean {
  if (!situation.rules.isAutomatic(stage)) return false
  const { freight } = candidateFor(situation, stage, request)
  const own = currentFreight(situation.snapshot, stage.name, request.origin.name)
  return freight !== undefined && !isSame(freight, own) && !hasFailedIn(freight, stage.name)
}
