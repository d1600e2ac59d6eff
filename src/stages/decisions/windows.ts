import type { RRuleTemporal as Recurrence } from 'rrule-temporal'
import type { PromotionWindow } from '../../resources/project-config.ts'
import { ConfigError, messageOf } from '../../values/errors.ts'

const RULE_PART =
  /^(FREQ|INTERVAL|COUNT|UNTIL|WKST|BY(SECOND|MINUTE|HOUR|DAY|MONTHDAY|YEARDAY|WEEKNO|MONTH|SETPOS))=[\w,+-]+$/i
const ONCE = 'FREQ=DAILY;COUNT=1'
const MAX_BOUNDARIES = 500

/** A window's occurrences, in milliseconds since 1970. */
export interface Schedule {
  window: PromotionWindow
  /** The end of the occurrence that covers this moment, if one does. */
  endAround(moment: number): number | undefined
  nextStart(moment: number): number | undefined
}

export interface Freeze {
  reason: string
  /** Absent if no reopening is in sight. */
  until?: string
}

export async function compileSchedule(window: PromotionWindow): Promise<Schedule> {
  const { RRuleTemporal } = await import('rrule-temporal')
  const guarded = <T>(field: string, work: () => T): T => {
    try {
      return work()
    } catch (cause) {
      const message = `The promotion window "${window.name}" cannot be used: ${messageOf(cause)}`
      throw new ConfigError(message, { field: [field], position: window.locate([field]), cause })
    }
  }
  const recurrence = (start: string, rule: string): Recurrence =>
    new RRuleTemporal({ rruleString: `DTSTART${start.startsWith('TZID=') ? ';' : ':'}${start}\nRRULE:${rule}` })
  const momentOf = (field: 'dtstart' | 'dtend'): number =>
    guarded(field, () => recurrence(window[field], ONCE).options().dtstart.epochMilliseconds)

  const length = momentOf('dtend') - momentOf('dtstart')
  guarded('dtend', () => {
    if (length <= 0) throw new Error('it must end after it begins.')
  })
  const starts = guarded('rrule', () => {
    const rule = window.rrule?.trim().replace(/^RRULE:|;$/gi, '') || ONCE
    // The library passes over parts that it does not know, which would turn a typing slip into another schedule.
    const unknown = rule.split(';').find((part) => !RULE_PART.test(part))
    if (unknown !== undefined) throw new Error(`"${unknown}" is not a part of a recurrence rule.`)
    return recurrence(window.dtstart, rule)
  })
  return {
    window,
    endAround(moment) {
      const start = guarded('rrule', () => starts.previous(new Date(moment), true))?.epochMilliseconds
      return start !== undefined && moment < start + length ? start + length : undefined
    },
    nextStart: (moment) => guarded('rrule', () => starts.next(new Date(moment)))?.epochMilliseconds,
  }
}

const describe = ({ window: { name, description } }: Schedule): string =>
  description ? `"${name}" (${description.trim().replace(/\.$/, '')})` : `"${name}"`

/** Why promotions are closed at this moment, and the first moment at which that could change. */
function closure(schedules: Schedule[], moment: number): { reason: string; next: number } | undefined {
  for (const schedule of schedules.filter(({ window }) => window.kind === 'Deny')) {
    const end = schedule.endAround(moment)
    if (end !== undefined) return { reason: `the window ${describe(schedule)} denies promotions`, next: end }
  }
  const allowing = schedules.filter(({ window }) => window.kind === 'Allow')
  if (allowing.length === 0 || allowing.some((schedule) => schedule.endAround(moment) !== undefined)) return undefined
  return {
    reason: `promotions are allowed only in the window ${allowing.map(describe).join(' or ')}`,
    next: Math.min(...allowing.map((schedule) => schedule.nextStart(moment) ?? Infinity)),
  }
}

/** A Stage is open while no Deny window is active and, if it has Allow windows, one of them is. */
export function freezeAt(schedules: Schedule[], now: Date): Freeze | undefined {
  const current = closure(schedules, now.getTime())
  if (!current) return undefined
  let moment = current.next
  for (let boundary = 0; boundary < MAX_BOUNDARIES && moment < Infinity; boundary++) {
    const later = closure(schedules, moment)
    if (!later) return { reason: current.reason, until: new Date(moment).toISOString().replace('.000', '') }
    moment = later.next
  }
  return { reason: current.reason }
}

export const describeFreeze = (stage: string, { reason, until }: Freeze): string =>
  `Stage ${stage} is frozen: ${reason}. ${until ? `It reopens at ${until}.` : 'No reopening is in sight.'}`
