import type { MetricSpec } from '../../../resources/kinds/analysis-template.ts'
import { parseDuration } from '../../../values/duration.ts'
import { ConfigError } from '../../../values/errors.ts'
import type { IsPending } from './arguments.ts'
import type { AnalysisPhase, AnalysisVerdict } from './measurement.ts'

const DEFAULT_ERROR_LIMIT = 4

/** How often a metric is measured, and the limits that end its measurements. A limit that is turned off is Infinity. */
interface MetricLimits {
  initialDelayMs: number
  intervalMs: number
  count: number
  failures: number
  inconclusives: number
  errorsInRow: number
  successesInRow: number
}

type DurationField = 'initialDelay' | 'interval'
type NumberField = 'count' | `${'failure' | 'inconclusive' | 'consecutiveError' | 'consecutiveSuccess'}Limit`

function parseNumberField(metric: MetricSpec, field: NumberField, fallback: number, minimum: number): number {
  const text = metric[field]?.trim()
  if (!text) return fallback
  if (/^-?\d+$/.test(text) && Number(text) >= minimum) return Number(text)
  throw new ConfigError(`${field} is "${text}", and must be a whole number from ${minimum}.`)
}

function parseDurationField(metric: MetricSpec, field: DurationField): number {
  const milliseconds = parseDuration(metric[field]?.trim() || '0')
  if (milliseconds !== undefined && milliseconds >= 0) return milliseconds
  throw new ConfigError(`${field} is "${metric[field]}". Write a duration like 30s or 5m.`)
}

/**
 * Throws a ConfigError for limits under which the metric could never pass, or never fail. A pending field is read as
 * NaN, for which every comparison is false, so no rule that depends on that field objects.
 */
export function parseMetricLimits(metric: MetricSpec, isPending: IsPending): MetricLimits {
  const numberIn = (field: NumberField, fallback = 0, minimum = 0): number =>
    isPending(metric[field]) ? NaN : parseNumberField(metric, field, fallback, minimum)
  const durationIn = (field: DurationField): number =>
    isPending(metric[field]) ? NaN : parseDurationField(metric, field)

  const givenCount = numberIn('count')
  const defaultCount = isPending(metric.interval) ? NaN : metric.interval ? Infinity : 1
  const count = givenCount === 0 ? defaultCount : givenCount
  const failures = numberIn('failureLimit', 0, -1)
  const successes = numberIn('consecutiveSuccessLimit')
  if (count > 1 && !metric.interval) throw new ConfigError('A count above 1 needs an interval.')
  if (count === Infinity && successes === 0) {
    throw new ConfigError('With an interval alone it would never pass. Give it a count or a consecutiveSuccessLimit.')
  }
  if (failures < 0 && successes === 0) throw new ConfigError('A failureLimit of -1 needs a consecutiveSuccessLimit.')
  if (metric.count && count < Math.max(failures, 0) + successes) {
    throw new ConfigError('count must be at least the sum of failureLimit and consecutiveSuccessLimit.')
  }
  return {
    initialDelayMs: durationIn('initialDelay'),
    intervalMs: durationIn('interval'),
    count,
    failures: failures < 0 ? Infinity : failures,
    inconclusives: numberIn('inconclusiveLimit'),
    errorsInRow: numberIn('consecutiveErrorLimit', DEFAULT_ERROR_LIMIT),
    successesInRow: successes || Infinity,
  }
}

/** The metric's verdict after these measurements, or undefined if it needs more. Errors do not use up the count. */
export function assessMeasurements(phases: AnalysisPhase[], limits: MetricLimits): AnalysisVerdict | undefined {
  const total = (phase: AnalysisPhase): number => phases.filter((other) => other === phase).length
  const consecutive = (phase: AnalysisPhase): number =>
    phases.length - 1 - phases.findLastIndex((other) => other !== phase)
  const taken = phases.length - total('Error')
  const exceeded = (phase: AnalysisPhase, what: string, limit: string): AnalysisVerdict => ({
    phase,
    message: `${what}, which exceeds ${limit}.`,
  })

  if (consecutive('Error') > limits.errorsInRow) {
    return exceeded(
      'Error',
      `${consecutive('Error')} in a row could not be measured`,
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
  const passed: AnalysisVerdict = { phase: 'Successful', message: `${total('Successful')} of ${taken} passed.` }
  if (consecutive('Successful') >= limits.successesInRow) return passed
  if (taken < limits.count) return undefined
  if (limits.successesInRow === Infinity) return passed
  return {
    phase: limits.failures === Infinity ? 'Failed' : 'Inconclusive',
    message: `${passed.message} That never made ${limits.successesInRow} in a row.`,
  }
}
