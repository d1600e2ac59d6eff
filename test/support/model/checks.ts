// The eight release rules, as checks of what the steps and commands did against the oracle. Each yields what is broken.
import { STAGES, stepsOf } from './pipeline.ts'

export const show = (build) => (build ? `${build.origin}:${build.tag}@${build.digest.slice(7, 13)}` : 'nothing')

function* unaskedTarget(oracle, { stage, target, cause }) {
  const { origin } = target
  const { holds, failed, rolledBack } = oracle.stages[stage]
  const { upstream, isAutomatic, matchUpstream } = oracle.settings[stage]
  const isRepeat = target === oracle.own(stage, origin)
  if (upstream.length === 0 && !isRepeat && !oracle.discovered.has(target)) yield [2, 'it was never discovered']
  if (!isRepeat && !matchUpstream && oracle.isBelowOwn(stage, target)) yield [3, 'it is below what the Stage had']
  if (!isRepeat && rolledBack.has(target)) yield [3, 'the Stage was rolled back from it']
  if (holds[origin] === true) yield [3, 'auto-promotion is held']
  if (target !== oracle.candidate(stage, origin)) yield [3, `the candidate is ${show(oracle.candidate(stage, origin))}`]
  if (cause !== 'auto') return
  if (!isAutomatic || isRepeat || failed.has(target)) yield [3, 'automation had nothing to do']
  if (oracle.awaitsFirstVerdict(stage, origin)) yield [4, 'the Freight before it awaits its verdict']
}

function* rollbackTarget(oracle, { stage, target }, asked) {
  const [last] = oracle.unfinished(stage)
  const { failedVerdict } = oracle.stages[stage]
  const current = oracle.settings.origins.flatMap((origin) => oracle.own(stage, origin) ?? [])
  const failed = last ? last.promoted : current.filter((build) => failedVerdict.has(build))
  const origins = asked ? [asked] : failed.map(({ origin }) => origin)
  if (origins.length > 0 && !origins.includes(target.origin)) yield [5, `the origin to roll back is ${origins}`]
  const { to } = oracle.rollback(stage, target.origin)
  if (to !== target) yield [5, `the last good release is ${show(to)}`]
}

function* closedGates(oracle, { stage, promoted, isRollback, cause }) {
  if (oracle.settings[stage].isFrozen && cause !== 'automatic rollback') yield [4, 'the Stage is frozen']
  for (const build of isRollback ? [] : promoted)
    if (!oracle.passesGate(stage, build)) yield [4, `${show(build)} has not passed the gate`]
}

export function* checkBegin(oracle, promotion, command) {
  const { stage, target, builds, cause, isRollback } = promotion
  if (command.mistake) yield [7, 'the file with the windows cannot be read']
  if (cause === 'named' && target !== command.build) yield [1, `${show(command.build)} was named`]
  if (cause === 'auto' || cause === 'default') yield* unaskedTarget(oracle, promotion)
  // What a step may have done before the steps were edited cannot be looked at, and then either answer is safe.
  const isKnown = !oracle.stages[stage].promotions.some(({ mayBeLive }) => mayBeLive)
  if (isRollback && isKnown) yield* rollbackTarget(oracle, promotion, command.origin)
  yield* closedGates(oracle, promotion)
  for (const origin of oracle.settings.origins.filter((other) => other !== target.origin)) {
    const own = oracle.own(stage, origin)
    if (own && builds[origin] !== own) yield [4, `it carries ${show(builds[origin])} in place of ${show(own)}`]
  }
  const earlier = oracle.open(stage)
  if (earlier?.isLive && !isRollback) yield [6, 'it takes the place of a live promotion']
  if (earlier?.pullRequest === 'open') yield [6, 'the pull request of the promotion before it is still open']
}

/** Before a step deploys or opens a pull request. */
export function* checkChange(oracle, promotion, command) {
  if (command.mistake) yield [7, 'the file with the windows cannot be read']
  if (promotion.isLive) return
  yield* closedGates(oracle, promotion)
  if (promotion.isCancelled && command.name === 'reconcile') yield [6, 'it was cancelled']
  if (promotion.isRollback || command.registryIsDown) return
  for (const build of promotion.promoted)
    if (oracle.hasMoved(promotion.stage, build)) yield [1, `the tag of ${show(build)} points elsewhere`]
}

export function* checkArrival(oracle, { stage, builds, ran, isLive }) {
  const { live } = oracle.stages[stage]
  if (!isLive || Object.values(builds).some((build) => live[build.origin] !== build)) yield [8, 'it was not deployed']
  const skipped = stepsOf(oracle.settings[stage]).filter((step) => step !== 'finish' && !ran.includes(step))
  if (skipped.length > 0) yield [6, `it skipped ${skipped}`]
  if (ran.filter((step) => step === 'announce').length > 1) yield [6, 'it repeated an outside change']
}

/** After a reconcile that nothing disturbed, nothing may be left to do. */
export function* checkSettled(oracle) {
  for (const stage of STAGES) {
    const open = oracle.open(stage)
    const steps = stepsOf(oracle.settings[stage])
    if (open?.isLive && !open.wasEdited && [...new Set(open.ran)].every((step, index) => steps[index] === step))
      yield [6, `the live promotion to ${stage} was not finished`]
    if (open || oracle.settings[stage].isFrozen) continue
    for (const origin of oracle.settings.origins) {
      const due = oracle.replacement(stage, origin)
      const waits = oracle.stages[stage].holds[origin] || oracle.awaitsFirstVerdict(stage, origin)
      if (!due || waits || oracle.mayBeGivenUp(stage, due)) continue
      yield [oracle.stages[stage].passingFaults.has(due) ? 6 : 3, `${stage} was not given ${show(due)}`]
    }
  }
}

/** `stages` is what `status --json` gives, and `buildOf` finds the build of a Freight's ID. */
export function* checkStatus(oracle, stages, buildOf) {
  for (const { name, freight, healthChecked, reason } of stages.filter((stage) => STAGES.includes(stage.name))) {
    const own = oracle.settings.origins.flatMap((origin) => oracle.own(name, origin) ?? [])
    const [shown, expected] = [freight.map(buildOf), own].map((builds) => builds.map(show).sort().join())
    if (shown !== expected) yield [6, `status shows ${shown} in ${name}, where ${expected} has arrived`]
    if (healthChecked && !oracle.settings[name].checksHealth) yield [8, `status shows the health of ${name} as checked`]
    if (!reason) yield [3, `status gives no reason for ${name}`]
  }
}
