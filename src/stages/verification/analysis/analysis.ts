import { setMaxListeners } from 'node:events'
import type { Credentials } from '../../../credentials/credentials.ts'
import type { MetricSpec } from '../../../resources/kinds/analysis-template.ts'
import type { Resource } from '../../../resources/resource.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import { ConfigError, messageOf } from '../../../values/errors.ts'
import { ownValue } from '../../../values/json.ts'
import { resolveArguments, unfilledPlaceholdersIn, withArguments } from './arguments.ts'
import type { AnalysisContext, AnalysisVerdict } from './measurement.ts'
import { prepareMetric } from './metric.ts'
import { type FindTemplate, mergeTemplates } from './templates.ts'

const WORST_FIRST = ['Failed', 'Error', 'Inconclusive'] as const

interface AnalysisRequest {
  templates: Resource[]
  /** Finds a template that one of those includes. */
  findTemplate?: FindTemplate
  /** The Stage's arguments, with their expressions evaluated. */
  args: Record<string, string>
  credentials: Credentials
  project: string
  stage: string
  /** The Stage's annotations. */
  annotations?: Record<string, string>
}

interface AnalysisResult extends AnalysisVerdict {
  metrics: (AnalysisVerdict & { name: string })[]
}

interface MetricToRun {
  metric: MetricSpec
  counts: boolean
}

interface MetricOutcome extends AnalysisVerdict {
  name: string
  counts: boolean
}

/**
 * Runs all metrics at once. As soon as one that counts has not passed, the analysis cannot pass, so the rest are
 * stopped.
 */
async function runMetrics(entries: MetricToRun[], context: AnalysisContext): Promise<MetricOutcome[]> {
  const stopOthers = new AbortController()
  const signal = AbortSignal.any([context.signal, stopOthers.signal])
  // Every metric listens to this signal, so Node's warning about many listeners is turned off.
  setMaxListeners(0, signal)
  const finishMetric = ({ metric, counts }: MetricToRun, verdict: AnalysisVerdict): MetricOutcome => {
    if (counts && verdict.phase !== 'Successful') stopOthers.abort()
    return { name: metric.name, counts, ...verdict }
  }
  const finishWithError = (entry: MetricToRun, error: unknown): MetricOutcome =>
    finishMetric(entry, { phase: 'Error', message: messageOf(error) })

  // Every metric is validated before any is measured, so that a mistake is reported before a Job or a wait begins.
  const prepared = await Promise.all(
    entries.map(async (entry) => ({
      entry,
      run: await prepareMetric(entry.metric).catch((error) => finishWithError(entry, error)),
    })),
  )
  return Promise.all(
    prepared.map(async ({ entry, run }): Promise<MetricOutcome> => {
      if (typeof run !== 'function') return run
      try {
        signal.throwIfAborted()
        return finishMetric(entry, await run({ ...context, signal }))
      } catch (error) {
        if (!signal.aborted) return finishWithError(entry, error)
        return {
          name: entry.metric.name,
          counts: false,
          phase: 'Inconclusive',
          message: 'Stopped, as another metric did not pass.',
        }
      }
    }),
  )
}

function warnOfUnfilledPlaceholders(metric: MetricSpec, { log, secrets }: Runtime): void {
  for (const placeholder of unfilledPlaceholdersIn(metric, secrets)) {
    log.warn(
      `The metric "${metric.name}" uses ${placeholder} as it is written, so it may measure nothing. ` +
        "A placeholder is not filled in inside an argument's value, or in a key.",
    )
  }
}

function overallVerdict(outcomes: MetricOutcome[]): AnalysisVerdict {
  const counted = outcomes.filter(({ counts }) => counts)
  const [worst] = WORST_FIRST.flatMap((phase) => counted.filter((outcome) => outcome.phase === phase))
  if (worst)
    return { phase: worst.phase, message: `The metric "${worst.name}" ended as ${worst.phase}. ${worst.message}` }
  const names = counted.map(({ name }) => name).join(', ')
  return { phase: 'Successful', message: names ? `Every metric passed: ${names}.` : 'Every metric was a dry run.' }
}

/**
 * Merges the AnalysisTemplates and runs them to one verdict. A mistake in them gives the phase Error; only a
 * cancellation throws.
 */
export async function runAnalysis(runtime: Runtime, request: AnalysisRequest): Promise<AnalysisResult> {
  const { project, stage, annotations = {}, credentials } = request
  const context = { ...runtime, project, stage, annotations }
  const masked = ({ phase, message }: AnalysisVerdict): AnalysisVerdict => ({
    phase,
    message: runtime.secrets.redact(message),
  })
  function readSecret(name: string, key: string): string | undefined {
    const secret = ownValue(credentials.secret(name), key)
    if (secret !== undefined) runtime.secrets.add(secret)
    return secret
  }
  try {
    const merged = await mergeTemplates(request.templates, request.findTemplate)
    const args = resolveArguments(merged.args, request.args, { project, stage, readSecret })
    const entries = merged.metrics.map((metric) => ({
      metric: withArguments(metric, args),
      counts: !merged.dryRun.has(metric),
    }))
    for (const { metric } of entries) warnOfUnfilledPlaceholders(metric, runtime)
    const outcomes = await runMetrics(entries, context)
    runtime.signal.throwIfAborted()
    return {
      ...masked(overallVerdict(outcomes)),
      metrics: outcomes.map((outcome) => ({ name: outcome.name, ...masked(outcome) })),
    }
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error
    return { ...masked({ phase: 'Error', message: messageOf(error) }), metrics: [] }
  }
}
