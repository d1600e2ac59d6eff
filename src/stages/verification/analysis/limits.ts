import type { MetricSpec } from '../../../resources/analysis-template.ts'
import { parseDuration } from '../../../values/duration.ts'
import { ConfigError } from '../../../values/errors.ts'
import type { AnalysisPhase, Verdict } from './measurement.ts'

const DEFAULT_ERROR_LIMIT = 4

/** When a metric is measured, and when that ends. A limit that is off is Infinity. */
interface Limits {
  initialDelayMs: number
  intervalMs: number
  count: number
  failures: number
  inconclusives: number
  errorsInRow: number
  successesInRow: number
}

type NumberField = 'count' | `${'failure' | 'inconclusive' | 'consecutiveError' | 'consecutiveSuccess'}Limit`

function numberIn(metric: MetricSpec, field: NumberField, fallback = 0, minimum = 0): number {
  const typed = metric[field]?.trim()
  if (!typed) return fallback
  if (/^-?\d+$/.test(typed) && Number(typed) >= minimum) return Number(typed)
  throw new ConfigError(`${field} is "${typed}", and must be a whole number from ${minimum}.`)
}

function durationIn(metric: MetricSpec, field: 'initialDelay' | 'interval'): number {
  const milliseconds = parseDuration(metric[field]?.trim() || '0')
  if (milliseconds !== undefined && milliseconds >= 0) return milliseconds
  throw new ConfigError(`${field} is "${metric[field]}". Write a duration like 30s or 5m.`)
}

/** It refuses limits under which the metric could never pass, or never fail. */
export function limitsOf(metric: MetricSpec): Limits {
  const count = numberIn(metric, 'count') || (metric.interval ? Infinity : 1)
  const failures = numberIn(metric, 'failureLimit', 0, -1)
  const successes = numberIn(metric, 'consecutiveSuccessLimit')
  if (count > 1 && !metric.interval) throw new ConfigError('A count above 1 needs an interval.')
  if (count === Infinity && successes === 0) {
    throw new ConfigError('With an interval alone it would never pass. Give it a count or a consecutiveSuccessLimit.')
  }
  if (failures < 0 && successes === 0) throw new ConfigError('A failureLimit of -1 needs a consecutiveSuccessLimit.')
  if (metric.count && count < Math.max(failures, 0) + successes) {
    throw new ConfigError('count must be at least the sum of failureLimit and consecutiveSuccessLimit.')
  }
  return {
    initialDelayMs: durationIn(metric, 'initialDelay'),
    intervalMs: durationIn(metric, 'interval'),
    count,
    failures: failures < 0 ? Infinity : failures,
    inconclusives: numberIn(metric, 'inconclusiveLimit'),
    errorsInRow: numberIn(metric, 'consecutiveErrorLimit', DEFAULT_ERROR_LIMIT),
    successesInRow: successes || Infinity,
  }
}

/** The metric's verdict after these measurements, or undefined if it needs more. Errors do not use up the count. */
export function assess(phases: AnalysisPhase[], limits: Limits): Verdict | undefined {
  const total = (phase: AnalysisPhase): number => phases.filter((other) => other === phase).length
  const inRow = (phase: AnalysisPhase): number => phases.length - 1 - phases.findLastIndex((other) => other !== phase)
  const taken = phases.length - total('Error')
  const exceeded = (phase: AnalysisPhase, what: string, limit: string): Verdict => ({
    phase,
    message: `${what}, which exceeds ${limit}.`,
  })

  if (inRow('Error') > limits.errorsInRow) {
    return exceeded(
      'Error',
      `${inRow('Error')} in a row could not be measured`,
      `consecutiveErrorLimit ${limits.errorsInRow}`,
    )
  }
  if (total('Failed') > limits.failures) {
    return exceeded('Failed', `${total('Failed')} of ${taken} failed`, `failureLimit ${limits.failures}`)
  }
  if (total('Inconclusive') > limits.inconclusives) {
    return exceeded(
      'Inconclusive',
      `${total('Inconclusive')} of ${taken} decided nothing`,
      `inconclusiveLimit ${limits.inconclusives}`,
    )
  }
  const passed: Verdict = { phase: 'Successful', message: `${total('Successful')} of ${taken} passed.` }
  if (inRow('Successful') >= limits.successesInRow) return passed
  if (taken < limits.count) return undefined
  if (limits.successesInRow === Infinity) return passed
  return {
    phase: limits.failures === Infinity ? 'Failed' : 'Inconclusive',
    message: `${passed.message} That never made ${limits.successesInRow} in a row.`,
  }
}
