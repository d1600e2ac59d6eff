// What the release rules imply, worked out from what happened in the world. It reads no ledger and imports no source.
// A build is `{origin, tag, digest}`, and there is one object for each.
import { SOAK_MINUTES, STAGES, VERDICT_TIMEOUT_MINUTES } from './pipeline.ts'

const RETRIES = 3

const versionOf = ({ tag }) => (/^\d+\.\d+\.\d+$/.test(tag) ? tag.split('.').map(Number) : undefined)

/** False for what has no version, such as `pr-12`. */
function isLower(left, right) {
  const [one, other] = [versionOf(left), versionOf(right)]
  return !!one && !!other && (one[0] - other[0] || one[1] - other[1] || one[2] - other[2]) < 0
}

const newStage = () => ({
  /** The promotions whose last step ran, the latest first. */
  arrivals: [],
  /** The promotions that began, the latest first. */
  promotions: [],
  /** By origin: the build that the Stage's repository names. */
  live: {},
  /** By build: the longest stay that has ended. */
  verified: new Map(),
  cameAt: new Map(),
  failedVerdict: new Set(),
  approved: new Set(),
  failed: new Set(),
  besideMovedTag: new Set(),
  passingFaults: new Map(),
  rolledBack: new Set(),
  /** By origin: true, or 'maybe' where the rules leave it open. */
  holds: {},
})

export class Oracle {
  minute = 0
  /** The builds that the ledger must have, the newest first. */
  freight = []
  discovered = new Set()
  selected = {}
  /** By origin, then by tag: the build that the registry has. */
  registry = { app: {}, db: {} }
  stages = Object.fromEntries(STAGES.map((name) => [name, newStage()]))

  constructor(settings) {
    this.settings = settings
  }

  enter(build) {
    if (!this.freight.includes(build)) this.freight.unshift(build)
  }

  discover() {
    for (const origin of this.settings.origins) {
      const builds = Object.values(this.registry[origin]).filter(versionOf)
      const highest = builds.find((build) => !builds.some((other) => isLower(build, other)))
      if (!highest || highest === this.selected[origin]) continue
      this.selected[origin] = highest
      this.freight = [highest, ...this.freight.filter((build) => build !== highest)]
      this.discovered.add(highest)
    }
  }

  had = (stage, origin) => this.stages[stage].arrivals.flatMap(({ builds }) => builds[origin] ?? [])

  own = (stage, origin) => this.had(stage, origin)[0]

  /** The promotion that has begun and has not ended, as far as the world can tell. */
  open = (stage) => this.stages[stage].promotions.slice(0, 1).find(({ end }) => !end)

  /** The Stage's steps write only the tag, which no longer points to this build. */
  hasMoved = (stage, build) => !this.settings[stage].writesDigest && this.registry[build.origin][build.tag] !== build

  /** Automation gives a promotion up without running a step if a tag has moved, which the world does not see. */
  mayBeGivenUp = (stage, build) => this.hasMoved(stage, build) || this.stages[stage].besideMovedTag.has(build)

  /** An origin that has never arrived comes along with any promotion, and then one moved tag stops both builds. */
  noteMovedTags() {
    const { origins } = this.settings
    for (const stage of STAGES) {
      const bringsBoth = origins.length > 1 && origins.some((origin) => !this.own(stage, origin))
      if (!bringsBoth || !this.freight.some((build) => this.hasMoved(stage, build))) continue
      for (const build of this.freight) this.stages[stage].besideMovedTag.add(build)
    }
  }

  soakIn(stage, build) {
    const { verified, cameAt } = this.stages[stage]
    return Math.max(verified.get(build), cameAt.has(build) ? this.minute - cameAt.get(build) : 0)
  }

  passesGate(stage, build) {
    const { upstream, soaks } = this.settings[stage]
    const passed = (name) =>
      this.stages[name].verified.has(build) && (!soaks || this.soakIn(name, build) >= SOAK_MINUTES)
    return this.stages[stage].approved.has(build) || upstream.every(passed)
  }

  isAvailableUnasked(stage, build) {
    const isDirect = this.settings[stage].upstream.length === 0
    const isOffered = isDirect ? this.discovered.has(build) : this.passesGate(stage, build)
    return isOffered && !this.stages[stage].rolledBack.has(build)
  }

  isBelowOwn(stage, build) {
    const comparable = this.had(stage, build.origin).find(versionOf)
    return !!comparable && isLower(build, comparable)
  }

  candidate(stage, origin) {
    const { upstream, matchUpstream } = this.settings[stage]
    const own = this.own(stage, origin)
    const upstreamNow = this.freight.filter(
      (build) => upstream.some((name) => this.own(name, origin) === build) && this.isAvailableUnasked(stage, build),
    )
    if (matchUpstream && upstream.length === 1) return upstreamNow[0] ?? own
    const isEligible = (build) => this.isAvailableUnasked(stage, build) && !this.isBelowOwn(stage, build)
    let best = this.freight.find((build) => build.origin === origin && (build === own || isEligible(build)))
    for (const build of upstreamNow) if (isEligible(build) && isLower(best, build)) best = build
    return best
  }

  /** What automation has to promote, were there no hold, window or wait for a verdict. */
  replacement(stage, origin) {
    const build = this.settings[stage].isAutomatic ? this.candidate(stage, origin) : undefined
    return build === this.own(stage, origin) || this.stages[stage].failed.has(build) ? undefined : build
  }

  awaitsFirstVerdict(stage, origin) {
    const [arrival] = this.stages[stage].arrivals
    const own = this.own(stage, origin)
    if (!own || !arrival.awaitsVerdict || this.minute - arrival.minute >= VERDICT_TIMEOUT_MINUTES) return false
    return arrival.promoted.includes(own) || !this.stages[stage].verified.has(own)
  }

  /** The promotions since the last arrival that failed, went live or were rollbacks, the latest first. */
  unfinished(stage) {
    const { promotions, arrivals } = this.stages[stage]
    const since = arrivals[0] ? promotions.slice(0, promotions.indexOf(arrivals[0])) : promotions
    return since.filter(({ end, isLive, isRollback }) => end === 'failed' || isLive || isRollback)
  }

  /** `{to, from}`, where `to` is undefined if there is nowhere to go. */
  rollback(stage, origin) {
    const { verified, rolledBack } = this.stages[stage]
    const isGood = (build) => verified.has(build) && !rolledBack.has(build)
    const last = this.unfinished(stage).find(({ promoted }) => promoted.some((build) => build.origin === origin))
    const arrived = this.own(stage, origin)
    const from = last?.from ?? last?.builds[origin] ?? arrived
    if (last && isGood(arrived)) return { to: arrived, from }
    const good = this.had(stage, origin).filter((build) => build !== arrived && build !== from && isGood(build))
    const differs = (build) => this.settings[stage].writesDigest || build.tag !== arrived.tag
    return { to: good.find(differs) ?? good[0], from }
  }

  begin(promotion) {
    const { stage, target, isRollback } = promotion
    const state = this.stages[stage]
    this.enter(target)
    if (isRollback) promotion.from = this.rollback(stage, target.origin).from
    if (this.open(stage)) this.end(this.open(stage), 'aborted')
    state.promotions.unshift(promotion)
    if (!isRollback) return
    state.holds[target.origin] = true
    if (promotion.from !== target) state.rolledBack.add(promotion.from)
  }

  end(promotion, end, { isPassing = false } = {}) {
    const { failed, passingFaults } = this.stages[promotion.stage]
    promotion.end = end
    for (const build of promotion.promoted) {
      const isRetried = isPassing && promotion.cause === 'auto'
      if (isRetried) passingFaults.set(build, (passingFaults.get(build) ?? 0) + 1)
      if (isRetried && passingFaults.get(build) <= RETRIES) failed.delete(build)
      else failed.add(build)
    }
  }

  arrive(promotion) {
    const { stage, builds, promoted, cause } = promotion
    const state = this.stages[stage]
    const present = Object.values(builds)
    for (const [build, since] of state.cameAt) {
      if (present.includes(build)) continue
      if (state.verified.has(build)) state.verified.set(build, Math.max(state.verified.get(build), this.minute - since))
      state.cameAt.delete(build)
    }
    for (const build of present) if (!state.cameAt.has(build)) state.cameAt.set(build, this.minute)
    for (const build of promoted)
      for (const marks of [state.failed, state.besideMovedTag, state.passingFaults, state.rolledBack])
        marks.delete(build)

    const carried = present.filter((build) => !promoted.includes(build) && !state.failedVerdict.has(build))
    const awaitsVerdict =
      this.settings[stage].awaitsVerdict &&
      (!promotion.isRollback || carried.some((build) => !state.verified.has(build)))
    state.arrivals.unshift(Object.assign(promotion, { end: 'arrived', minute: this.minute, awaitsVerdict }))
    if (!awaitsVerdict) for (const build of [...promoted, ...carried]) this.#verify(stage, build)

    for (const { origin } of cause === 'named' || cause === 'default' ? promoted : []) {
      const replacement = cause === 'named' && this.replacement(stage, origin)
      state.holds[origin] = replacement && (this.mayBeGivenUp(stage, replacement) ? 'maybe' : true)
    }
  }

  #verify(stage, build) {
    const { verified, failedVerdict } = this.stages[stage]
    if (!verified.has(build)) verified.set(build, 0)
    failedVerdict.delete(build)
  }

  /** A success also counts for the other origin's build that it was tested beside. */
  verdict(stage, build, isSuccess) {
    const { arrivals, verified, failedVerdict } = this.stages[stage]
    const last = arrivals.find(({ builds }) => builds[build.origin] === build)
    const present = Object.values(last.builds)
    if (isSuccess) {
      const tested = arrivals.find(({ promoted }) => promoted.includes(build))
      const beside = present.filter((other) => tested.builds[other.origin] === other && !failedVerdict.has(other))
      for (const passed of [build, ...beside]) this.#verify(stage, passed)
    } else {
      verified.delete(build)
      failedVerdict.add(build)
    }
    if (!isSuccess || present.every((other) => verified.has(other) || failedVerdict.has(other)))
      last.awaitsVerdict = false
  }
}
