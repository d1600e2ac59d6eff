// Takes a Stage's open promotion as far as it goes: the steps, health, the verification, and a rollback if it fails.
import type { Arrival, PromotionRecord } from '../../ledger/records.ts'
import type { Draft } from '../../ledger/snapshot.ts'
import { isLive, type PromotionOutcome, withOpenPullRequest } from '../../promotion/state.ts'
import { hasArrived } from '../decisions/stage-freight.ts'
import { warnOfMovedTags } from '../lookups/moved-tags.ts'
import type { RecordedWork, StageOutcome } from '../outcome.ts'
import type { LeasedStage } from '../pipeline.ts'
import { Refusal } from '../refusal.ts'
import type { PrintedOutput } from '../storage/printed-outputs.ts'
import { stateToKeep, stateToResume } from '../storage/stored-state.ts'
import { recordVerification } from '../verification/record.ts'
import { describeHealth, resultWithoutChecks, type VerificationResult } from '../verification/result.ts'
import { recordArrival } from './arrival.ts'
import { recordAbort, recordFailure } from './end-promotion.ts'
import { recordOutcome } from './record-outcome.ts'
import { type ClosedGate, gateClosedSince } from './resume-gates.ts'
import { recordPushedCommits, runSteps } from './run-steps.ts'
import { openPromotion, transition } from './states.ts'

type StepsOutcome = PromotionOutcome & { printed: PrintedOutput[] }

const openIn = ({ ledger, stage }: LeasedStage): PromotionRecord => openPromotion(ledger.latest.stage(stage.name))

/** Records an outcome, then carries out the rollback that it may have begun. */
export async function recordAndRollBack(
  leased: LeasedStage,
  subject: string,
  change: (draft: Draft) => RecordedWork,
): Promise<StageOutcome> {
  const { outcome, rollsBack } = await recordOutcome(leased, subject, change)
  if (!rollsBack) return outcome
  leased.runtime.log.warn(`Stage ${leased.stage.name} is being rolled back. ${outcome.message}`)
  return { ...outcome, rollback: await runBegunPromotion(leased) }
}

/** Without a verification the promotion is suspended, and without health too the run was cancelled. */
function recordResult(
  draft: Draft,
  stage: string,
  { health, verification }: Partial<VerificationResult>,
): RecordedWork {
  const open = openPromotion(draft.stage(stage))
  if (health) draft.editStage(stage).health = health
  if (verification) return recordVerification(draft, stage, open.number, verification) ?? open
  const message = health ? describeHealth(stage, health) : 'The run was cancelled before the Freight was verified.'
  return transition(draft, stage, 'suspend', { message })
}

async function verifyOpenPromotion(leased: LeasedStage, pollOnce: boolean): Promise<StageOutcome> {
  const { runtime, stage, ledger, settings } = leased
  const arrival = ledger.latest.stage(stage.name).arrivals[0] as Arrival
  const suspendAt = pollOnce ? runtime.clock.now() : settings.suspendAt
  const { verifyArrival } = await import('../verification/verify-freight.ts')
  const result = await verifyArrival(leased, arrival, new Date(arrival.at), suspendAt).catch(
    (error: unknown): Partial<VerificationResult> => {
      if (runtime.signal.aborted) return {}
      throw error
    },
  )
  const subject = `${result.verification ? 'Finish' : 'Suspend'} ${arrival.promotion}`
  const outcome = await recordAndRollBack(leased, subject, (draft) => recordResult(draft, stage.name, result))
  return result.health ? outcome : { ...outcome, status: 'Aborted' }
}

async function afterStepsSucceeded(
  leased: LeasedStage,
  open: PromotionRecord,
  { state, printed }: StepsOutcome,
): Promise<StageOutcome> {
  const arrive = (draft: Draft): void => {
    recordPushedCommits(leased, draft, state.steps)
    recordArrival(leased, draft, stateToKeep(state, printed))
  }
  const result = resultWithoutChecks(leased, state.steps, open.awaitsVerdict)
  if (!result) {
    await leased.lease.transact(`Deliver ${open.name}`, arrive)
    return verifyOpenPromotion(leased, false)
  }
  return recordAndRollBack(leased, `Finish ${open.name}`, (draft) => {
    arrive(draft)
    return recordResult(draft, leased.stage.name, result)
  })
}

async function afterStepsStopped(
  leased: LeasedStage,
  open: PromotionRecord,
  steps: StepsOutcome,
): Promise<StageOutcome> {
  const { status, message, state, printed, stoppedByOutage } = steps
  const stage = leased.stage.name
  const hasEnded = status === 'Failed' || status === 'Errored'
  // A signal does not stop a live promotion for good: a later run finishes it.
  const event = status === 'Aborted' && !isLive(state) ? 'cancel' : 'suspend'
  const stored = (hasEnded ? stateToKeep : stateToResume)(state, printed, message)
  const subject = `${hasEnded ? 'Fail' : event === 'cancel' ? 'Cancel' : 'Suspend'} ${open.name}`
  const recorded = await recordAndRollBack(leased, subject, (draft) => {
    recordPushedCommits(leased, draft, state.steps)
    return hasEnded
      ? recordFailure(draft, stage, { ...stored, status }, leased.runtime.clock.now())
      : transition(draft, stage, event, stored)
  })
  // The ledger's message leaves out what a program printed, which the person who ran this needs to see.
  const outcome = { ...recorded, message: recorded.message.replace(stored.message, () => message) }
  if (hasEnded || event === 'cancel' || (status === 'Suspended' && !stoppedByOutage)) return outcome
  const advice = `The promotion stays open. The next promote or reconcile goes on with it, and "waybill abort ${stage}" gives it up.`
  return { ...outcome, status: stoppedByOutage ? 'Errored' : 'Aborted', message: `${outcome.message}\n${advice}` }
}

async function runStepsAndVerify(leased: LeasedStage, pollOnce: boolean): Promise<StageOutcome> {
  const open = openIn(leased)
  const steps = await runSteps(leased, open, pollOnce)
  const outcome = await (steps.status === 'Succeeded'
    ? afterStepsSucceeded(leased, open, steps)
    : afterStepsStopped(leased, open, steps))
  return { ...outcome, state: steps.state }
}

/** For a promotion that this run has just begun, so that its gates have been asked. */
export async function runBegunPromotion(leased: LeasedStage): Promise<StageOutcome> {
  if (openIn(leased).cause === 'rollback') await warnOfMovedTags(leased, openIn(leased))
  return runStepsAndVerify(leased, false)
}

async function stopAtClosedGate(
  leased: LeasedStage,
  { reasons, waits }: ClosedGate,
  isAsked: boolean,
): Promise<StageOutcome> {
  const stage = leased.stage.name
  const open = openIn(leased)
  const [url] = withOpenPullRequest(open).map(({ pullRequest }) => pullRequest?.url)
  const advice = url
    ? [`${url} is still open, and merging it would deploy it all the same. "waybill abort ${stage}" closes it.`]
    : []
  if (isAsked && (waits || open.status === 'Cancelled')) throw new Refusal([...reasons, ...advice])
  if (waits) {
    const message = ['It does not go on while its gate is closed.', ...reasons, ...advice].join(' ')
    return recordAndRollBack(leased, `Suspend ${open.name}`, (draft) =>
      transition(draft, stage, 'suspend', { message }),
    )
  }
  const message = `Its gate has closed since it began, so it was not resumed. ${reasons.join(' ')}`
  return recordAndRollBack(leased, `Abort ${open.name}`, (draft) => recordAbort(leased, draft, stage, message))
}

interface Resumption {
  /** A person has asked for this very promotion, so a closed gate is a refusal. */
  isAsked?: boolean
  /** A promotion that was suspended gets a single look at what it was waiting for. */
  pollOnce?: boolean
}

/** For a promotion that an earlier run left open. */
export async function resumePromotion(
  leased: LeasedStage,
  { isAsked = false, pollOnce = false }: Resumption = {},
): Promise<StageOutcome> {
  const wasWaiting = pollOnce && openIn(leased).status === 'Suspended'
  if (hasArrived(leased.ledger.latest.stage(leased.stage.name))) return verifyOpenPromotion(leased, wasWaiting)
  const closed = await gateClosedSince(leased)
  return closed ? stopAtClosedGate(leased, closed, isAsked) : runStepsAndVerify(leased, wasWaiting)
}
