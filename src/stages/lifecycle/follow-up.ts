// Brings a promotion's record up to date with the world while no run is at work on it, and gives up what it opened.
import { isDeepStrictEqual } from 'node:util'
import { promotionPath } from '../../ledger/paths.ts'
import type { PromotionRecord } from '../../ledger/records.ts'
import type { Draft } from '../../ledger/snapshot.ts'
import { isInDoubt, isLive, type StepRecord, withOpenPullRequest } from '../../promotion/state.ts'
import { messageOf } from '../../values/errors.ts'
import { latestPromotion } from '../decisions/stage-freight.ts'
import type { StageJob } from '../pipeline.ts'
import { Refusal } from '../refusal.ts'
import { fillInEffects, lacksEffects } from './older-step-records.ts'
import { createRunToInspect, recordPushedCommits } from './run-steps.ts'
import { stateOf, transition } from './states.ts'

/** The latest promotion, unless its steps have succeeded. */
function unfinishedPromotion({ ledger, stage }: StageJob): Readonly<PromotionRecord> | undefined {
  const latest = latestPromotion(ledger.latest, stage.name)
  return latest && latest.number !== ledger.latest.stage(stage.name).arrivals[0]?.number ? latest : undefined
}

/** The steps to go on with, if an ended promotion was only stopped while it waited, and no step of it failed. */
function stepsToReopen({ steps }: PromotionRecord, now: Date): StepRecord[] | undefined {
  const stoppedAt = steps.findIndex(
    ({ status, continueOnError }) => /Aborted|Failed|Errored/.test(status) && !continueOnError,
  )
  const stopped = steps[stoppedAt]
  if (!stopped) return steps
  if (stopped.status !== 'Aborted' && !stopped.timedOut) return undefined
  const again = {
    ...stopped,
    status: 'Running' as const,
    startedAt: now.toISOString(),
    finishedAt: undefined,
    timedOut: undefined,
  }
  return [
    ...steps.slice(0, stoppedAt),
    again,
    ...steps.slice(stoppedAt + 1).filter(({ status }) => status === 'Succeeded'),
  ]
}

function recordFindings(job: StageJob, draft: Draft, name: string, found: StepRecord[], mayReopen: boolean): void {
  const stage = job.stage.name
  recordPushedCommits(job, draft, found)
  const before = latestPromotion(draft, stage)
  if (before?.name !== name) return
  const steps = before.steps.map((step) => {
    const same = found.find(({ alias, status }) => alias === step.alias && status === step.status)
    return same
      ? {
          ...step,
          live: same.live,
          outcomeUnknown: same.outcomeUnknown,
          pushed: same.pushed,
          pullRequest: same.pullRequest,
        }
      : step
  })
  const promotion = { ...before, steps }
  const message = 'It has gone live since it was stopped, so it is to be finished.'
  const state = stateOf(draft.stage(stage))
  const wasMerged = steps.some(
    (step, index) => step.pullRequest?.state === 'merged' && before.steps[index]?.pullRequest?.state === 'open',
  )
  const reopened =
    state === 'none' && mayReopen && wasMerged ? stepsToReopen(promotion, job.runtime.clock.now()) : undefined
  if (reopened) transition(draft, stage, 'foundLive', { ...promotion, steps: reopened, message, finishedAt: undefined })
  else if (state === 'cancelled' && isLive(promotion)) transition(draft, stage, 'foundLive', { steps, message })
  else if (state === 'none') draft.put(promotionPath(stage, promotion.number), promotion)
  else draft.editStage(stage).open = promotion
}

/** Asks the steps that opened them. It gives false if any could not be asked. */
async function askAboutPullRequests(
  job: StageJob,
  steps: StepRecord[],
  question: 'checkPullRequest' | 'closePullRequest',
): Promise<boolean> {
  const { runtime, credentials, settings } = job
  let isAnswered = true
  for (const step of withOpenPullRequest({ steps })) {
    const { pullRequest } = step
    if (!pullRequest) continue
    try {
      const status = await (
        await settings.catalog.load(step.uses)
      )?.[question]?.(pullRequest.address, { ...runtime, credentials })
      step.pullRequest = { ...pullRequest, ...status }
      if (question === 'closePullRequest' && status?.state === 'closed')
        runtime.log.info(`The pull request ${pullRequest.url} is closed.`)
    } catch (error) {
      runtime.signal.throwIfAborted()
      isAnswered = false
      const what =
        question === 'closePullRequest'
          ? 'could not be closed. Close it by hand, so that nobody merges it'
          : 'could not be looked at'
      runtime.log.warn(`The pull request ${pullRequest.url} ${what}. ${messageOf(error)}`)
    }
  }
  return isAnswered
}

/** Finds out what the record leaves open: the effects of Waybill 7d3b372's steps, and a change that was cut short. */
async function stepsWithEffects(
  job: StageJob,
  promotion: PromotionRecord,
  checksInterrupted: boolean,
): Promise<StepRecord[]> {
  const isOpen = promotion.finishedAt === undefined
  const looksAtInterrupted = checksInterrupted && isOpen && promotion.steps.some(isInDoubt)
  if (!looksAtInterrupted && !(isOpen && promotion.steps.some(lacksEffects))) return structuredClone(promotion.steps)
  const run = await createRunToInspect(job, promotion)
  await fillInEffects(run)
  if (looksAtInterrupted) await (await import('../../promotion/interrupted-step.ts')).checkInterruptedStep(run)
  return promotion.steps.map((step) => run.progress.records.get(step.alias) ?? structuredClone(step))
}

interface FollowUp {
  /** Also looks whether an outside change that was cut short has been made. Only the Stage's holder may ask that. */
  checksInterrupted?: boolean
  closesPullRequests?: boolean
}

/**
 * Looks once at what the Stage's unfinished promotion has left in the world, and records what it finds. A promotion
 * that turns out to be live is then due to be finished. What cannot be found out is a warning, and gives false.
 */
export async function followUpPromotion(
  job: StageJob,
  { checksInterrupted = false, closesPullRequests = false }: FollowUp = {},
): Promise<boolean> {
  const promotion = unfinishedPromotion(job)
  if (!promotion) return true
  let isAnswered = true
  const steps = await stepsWithEffects(job, promotion, checksInterrupted).catch((error: unknown) => {
    job.runtime.signal.throwIfAborted()
    job.runtime.log.warn(`It is not known how far promotion ${promotion.name} got. ${messageOf(error)}`)
    isAnswered = false
    return structuredClone(promotion.steps)
  })
  if (!(await askAboutPullRequests(job, steps, closesPullRequests ? 'closePullRequest' : 'checkPullRequest')))
    isAnswered = false
  if (!isDeepStrictEqual(steps, promotion.steps)) {
    await job.ledger.transact(`Follow up ${promotion.name}`, (draft) =>
      recordFindings(job, draft, promotion.name, steps, !closesPullRequests),
    )
  }
  return isAnswered
}

/** A promotion that was cancelled during an outside change may be live, so nothing takes its place until that is known. */
export async function followUpCancelledPromotion(job: StageJob): Promise<void> {
  const { name } = job.stage
  if (stateOf(job.ledger.latest.stage(name)) !== 'cancelled') return
  await followUpPromotion(job, { checksInterrupted: true })
  const record = job.ledger.latest.stage(name)
  if (stateOf(record) !== 'cancelled' || !record.open?.steps.some(isInDoubt)) return
  throw new Refusal([
    `Promotion ${record.open.name} was cancelled during an outside change, and it could not be found out whether that was made.`,
    `The warning above says why. Mend that, or check Stage ${name} and give the promotion up with "waybill abort ${name}".`,
  ])
}
