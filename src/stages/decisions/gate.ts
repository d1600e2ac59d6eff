// Whether Freight is available to a Stage, and if not, why.
import { labelOf } from '../../freight/alias.ts'
import { originOf } from '../../freight/known.ts'
import { holdsPushedCommit } from '../../freight/pushed-commits.ts'
import type { FreightRecord } from '../../ledger/records.ts'
import type { FreightRequest, Stage } from '../../resources/stage.ts'
import { formatDuration } from '../../values/duration.ts'
import { ownValue } from '../../values/json.ts'
import { isControlFlow, originsOf, requestFor, type Situation } from './rules.ts'

/** Why a Stage can never take this Freight, whatever is verified or approved. */
export function originRefusal(stage: Stage, record: FreightRecord): string | undefined {
  const origin = originOf(record)
  if (stage.requestedFreight.length === 0 || requestFor(stage, origin)) return undefined
  return `Freight ${labelOf(record)} comes from Warehouse ${origin}, but Stage ${stage.name} takes Freight only from ${originsOf(stage).join(', ')}.`
}

/** The longest that Freight has stayed in a Stage, and since when it is there now. */
interface Soak {
  stage: string
  milliseconds: number
  since?: string
}

/** Judges one Freight at one moment. */
class Gate {
  readonly #situation: Situation
  readonly #record: FreightRecord
  readonly #isUnasked: boolean
  /** By Stage without steps: what keeps the Freight from passing through it. */
  readonly #lacks = new Map<string, string[]>()

  constructor(situation: Situation, record: FreightRecord, isUnasked: boolean) {
    this.#situation = situation
    this.#record = record
    this.#isUnasked = isUnasked
  }

  /** Empty if the Freight is available to the Stage. */
  lacksFor(stage: Stage, { sources }: FreightRequest): string[] {
    const directLack = sources.direct ? this.#directLack(stage) : undefined
    if ((sources.direct && !directLack) || Object.hasOwn(this.#record.approvedFor, stage.name)) return []
    const lacks = sources.stages.flatMap((upstream) => this.#lackIn(upstream, sources.requiredSoakTime ?? 0) ?? [])
    const met = sources.stages.length - lacks.length
    if (met > 0 && (sources.availabilityStrategy !== 'All' || lacks.length === 0)) return []
    const all = directLack ? [directLack, ...lacks] : lacks
    return all.length > 0 ? all : ['the Stage names no source for it']
  }

  /** Naming is not discovering: no Stage takes Freight straight from the Warehouse unasked, unless it was discovered. */
  #directLack({ name }: Stage): string | undefined {
    const { rules, snapshot } = this.#situation
    const record = this.#record
    if (!this.#isUnasked || record.namedFor?.includes(name) || ownValue(record.verifiedIn, name)?.passedOn)
      return undefined
    if (record.discovered) return holdsPushedCommit(snapshot, record) ? 'a promotion pushed its commit' : undefined
    if (record.adopted) return 'it was only adopted'
    return rules.isDiscovering(originOf(record)) ? 'it was named, and discovery has not selected it' : undefined
  }

  #lackIn(upstream: string, requiredMs: number): string | undefined {
    const verification = ownValue(this.#record.verifiedIn, upstream)
    if (!verification || verification.passedOn) {
      const lacks = this.#lacksToPass(upstream)
      if (lacks === undefined) return `it is not verified in ${upstream}`
      if (lacks.length > 0) return `it is not verified in ${upstream} (${lacks.join('; ')})`
    } else if (verification.adopted && this.#isUnasked) {
      return `it was adopted in ${upstream}, and never tested there`
    }
    const { stage, milliseconds, since } =
      requiredMs > 0 ? this.#soakIn(upstream, []) : { stage: upstream, milliseconds: 0 }
    if (milliseconds >= requiredMs) return undefined
    const progress = `it has soaked in ${stage} for ${formatDuration(milliseconds)} of the required ${formatDuration(requiredMs)}`
    if (!since) return `${progress}, and is not there now`
    return `${progress}, so it must stay there until ${new Date(Date.parse(since) + requiredMs).toISOString()}`
  }

  #requestWithoutSteps(name: string): [Stage, FreightRequest] | undefined {
    const stage = this.#situation.rules.findStage(name)
    const request = stage && isControlFlow(stage) ? requestFor(stage, originOf(this.#record)) : undefined
    return stage && request && [stage, request]
  }

  /** Undefined unless this is a Stage without steps that takes the Freight's origin. */
  #lacksToPass(name: string): string[] | undefined {
    const found = this.#requestWithoutSteps(name)
    if (found && !this.#lacks.has(name)) {
      this.#lacks.set(name, ['these Stages wait for each other'])
      this.#lacks.set(name, this.lacksFor(...found))
    }
    return this.#lacks.get(name)
  }

  #stayFrom(stage: string, since: string | undefined, longestMs = 0): Soak {
    const stayMs = since ? this.#situation.now.getTime() - Date.parse(since) : 0
    return { stage, since, milliseconds: Math.max(longestMs, stayMs) }
  }

  /** A Stage without steps holds nothing, so there Freight has soaked as long as it has where it comes from. */
  #soakIn(name: string, visited: string[]): Soak {
    const { currentlyIn, verifiedIn, approvedFor, freight } = this.#record
    const sources = visited.includes(name) ? undefined : this.#requestWithoutSteps(name)?.[1].sources
    if (!sources)
      return this.#stayFrom(name, ownValue(currentlyIn, name)?.since, ownValue(verifiedIn, name)?.longestSoakMs)
    const longestFirst = (left: Soak, right: Soak): number => right.milliseconds - left.milliseconds
    const upstream = sources.stages
      .filter((stage) => this.#lackIn(stage, 0) === undefined)
      .map((stage) => this.#soakIn(stage, [...visited, name]))
      .sort(longestFirst)
    const own = this.#stayFrom(name, sources.direct ? freight.discoveredAt : ownValue(approvedFor, name)?.approvedAt)
    const counted = sources.availabilityStrategy !== 'All' ? upstream[0] : upstream[sources.stages.length - 1]
    return counted && longestFirst(counted, own) <= 0 ? counted : own
  }
}

/**
 * What keeps the Freight out of the Stage, or undefined if it is available there. With `unasked` the question is
 * whether the Stage may take it without anyone naming it, which asks a little more.
 */
export function gateRefusal(
  situation: Situation,
  stage: Stage,
  record: FreightRecord,
  { unasked = false } = {},
): string | undefined {
  const request = requestFor(stage, originOf(record))
  if (!request) return originRefusal(stage, record)
  const lacks = new Gate(situation, record, unasked).lacksFor(stage, request)
  if (lacks.length === 0) return undefined
  const { stages, availabilityStrategy } = request.sources
  const rule =
    stages.length > 1 ? ` It needs ${availabilityStrategy === 'All' ? 'all' : 'one'} of ${stages.join(', ')}.` : ''
  const verdict =
    unasked && new Gate(situation, record, false).lacksFor(stage, request).length === 0
      ? `goes to Stage ${stage.name} only by name`
      : `is not available to Stage ${stage.name}`
  return `Freight ${labelOf(record)} ${verdict}: ${lacks.join('; ')}.${rule}`
}
