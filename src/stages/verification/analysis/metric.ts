import type { MetricSpec } from '../../../resources/kinds/analysis-template.ts'
import { formatDuration } from '../../../values/duration.ts'
import { ConfigError, messageOf } from '../../../values/errors.ts'
import type { Json } from '../../../values/json.ts'
import type { IsPending } from './arguments.ts'
import { compileConditions } from './conditions.ts'
import { measureJob } from './job.ts'
import { assessMeasurements, parseMetricLimits } from './limits.ts'
import type { AnalysisContext, AnalysisPhase, AnalysisVerdict, MeasurementProvider } from './measurement.ts'
import { preparePrometheus } from './prometheus.ts'
import { prepareWeb } from './web.ts'

const RETRY_AFTER_ERROR_MS = 10_000
const LONGEST_RUN_MS = 24 * 3_600_000
const MAX_MEASUREMENTS = 10_000

async function providerOf(
  { name, provider, providerNames: [kind, another] }: MetricSpec,
  isPending: IsPending,
): Promise<MeasurementProvider> {
  const { web, prometheus, job } = provider
  if (another) throw new ConfigError(`It has the providers ${kind} and ${another}, and may have only one.`)
  if (web) return prepareWeb(web, isPending)
  if (prometheus) return preparePrometheus(prometheus, isPending)
  if (job) return (context) => measureJob(job, name, context)
  const problem = kind ? `The provider "${kind}" is not supported` : 'It has no provider'
  throw new ConfigError(`${problem}. Use web, prometheus or job, or record a workflow job's verdict with verify.`)
}

/** JSON has no NaN, so a `web` metric gets one as text. */
function holdsNaN(result: Json): boolean {
  const values = [result]
  for (const value of values) {
    if (value === 'NaN' || Number.isNaN(value)) return true
    if (typeof value === 'object' && value !== null) for (const inner of Object.values(value)) values.push(inner)
  }
  return false
}

/** Argo Rollouts passes such a metric too, so its verdict stays. */
function warnIfPassProvesNothing(
  name: string,
  phases: AnalysisPhase[],
  hasPassedOnNaN: boolean,
  { log }: AnalysisContext,
): void {
  if (!phases.includes('Successful')) {
    log.warn(
      `The metric "${name}" passed with no successful measurement. Keep failureLimit and inconclusiveLimit, together, below count.`,
    )
  } else if (hasPassedOnNaN) {
    log.warn(
      `The metric "${name}" passed on NaN, so it may have measured nothing. A condition can refuse it with isNaN.`,
    )
  }
}

/**
 * Validates a metric's definition. The returned function measures the metric until it has a verdict. With `isPending`,
 * those fields are left unchecked, and the function must not be called.
 */
export async function prepareMetric(
  metric: MetricSpec,
  isPending: IsPending = () => false,
): Promise<(context: AnalysisContext) => Promise<AnalysisVerdict>> {
  const provider = await providerOf(metric, isPending)
  const limits = parseMetricLimits(metric, isPending)
  const judge = await compileConditions(metric, isPending)

  async function measure(context: AnalysisContext): Promise<AnalysisVerdict & { hasNaN?: boolean }> {
    try {
      const measurement = await provider(context)
      if (!('result' in measurement)) return measurement
      return { ...judge(measurement.result, context), hasNaN: holdsNaN(measurement.result) }
    } catch (error) {
      if (error instanceof ConfigError || context.signal.aborted) throw error
      return { phase: 'Error', message: messageOf(error) }
    }
  }

  return async (context) => {
    const { clock, signal, log } = context
    const deadline = clock.now().getTime() + LONGEST_RUN_MS
    const phases: AnalysisPhase[] = []
    let hasPassedOnNaN = false
    if (limits.initialDelayMs > 0)
      log.info(`${metric.name}: waiting ${formatDuration(limits.initialDelayMs)} before measuring.`)

    for (
      let wait = limits.initialDelayMs;
      clock.now().getTime() + wait <= deadline && phases.length < MAX_MEASUREMENTS;
    ) {
      if (wait > 0) await clock.sleep(wait, signal)
      const { phase, message, hasNaN } = await measure(context)
      phases.push(phase)
      if (phase === 'Successful' && hasNaN) hasPassedOnNaN = true
      log.info(`${metric.name}, measurement ${phases.length}: ${phase}. ${message}`)
      const verdict = assessMeasurements(phases, limits)
      if (verdict?.phase === 'Successful') warnIfPassProvesNothing(metric.name, phases, hasPassedOnNaN, context)
      if (verdict) return { phase: verdict.phase, message: `${verdict.message} The last measurement: ${message}` }
      wait = phase === 'Error' ? RETRY_AFTER_ERROR_MS : limits.intervalMs
    }
    const limit = `${formatDuration(LONGEST_RUN_MS)} and ${MAX_MEASUREMENTS} measurements`
    return { phase: 'Inconclusive', message: `It has no verdict within the limit of ${limit}.` }
  }
}
