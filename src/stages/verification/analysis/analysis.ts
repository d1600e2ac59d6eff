import { setMaxListeners } from 'node:events'
import type { Credentials } from '../../../credentials/credentials.ts'
import type { MetricSpec } from '../../../resources/analysis-template.ts'
import type { Resource } from '../../../resources/resource.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import { ConfigError, messageOf } from '../../../values/errors.ts'
import { resolveArguments, withArguments } from './arguments.ts'
import type { AnalysisContext, Verdict } from './measurement.ts'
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

interface AnalysisResult extends Verdict {
  metrics: (Verdict & { name: string })[]
}

interface Entry {
  metric: MetricSpec
  counts: boolean
}

interface Outcome extends Verdict {
  name: string
  counts: boolean
}

/** All metrics run at once. When one that counts has not passed, the rest cannot mend that and are stopped. */
async function runMetrics(entries: Entry[], context: AnalysisContext): Promise<Outcome[]> {
  const decided = new AbortController()
  const signal = AbortSignal.any([context.signal, decided.signal])
  setMaxListeners(0, signal)
  const conclude = ({ metric, counts }: Entry, verdict: Verdict): Outcome => {
    if (counts && verdict.phase !== 'Successful') decided.abort()
    return { name: metric.name, counts, ...verdict }
  }
  const broken = (entry: Entry, error: unknown): Outcome =>
    conclude(entry, { phase: 'Error', message: messageOf(error) })

  // Every definition is checked before anything is measured, so that a mistake costs no Job and no wait.
  const prepared = await Promise.all(
    entries.map(async (entry) => ({
      entry,
      run: await prepareMetric(entry.metric).catch((error) => broken(entry, error)),
    })),
  )
  return Promise.all(
    prepared.map(async ({ entry, run }): Promise<Outcome> => {
      if (typeof run !== 'function') return run
      try {
        signal.throwIfAborted()
        return conclude(entry, await run({ ...context, signal }))
      } catch (error) {
        if (!signal.aborted) return broken(entry, error)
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

function overall(outcomes: Outcome[]): Verdict {
  const counted = outcomes.filter(({ counts }) => counts)
  const [worst] = WORST_FIRST.flatMap((phase) => counted.filter((outcome) => outcome.phase === phase))
  if (worst)
    return { phase: worst.phase, message: `The metric "${worst.name}" ended as ${worst.phase}. ${worst.message}` }
  const names = counted.map(({ name }) => name).join(', ')
  return { phase: 'Successful', message: names ? `Every metric passed: ${names}.` : 'Every metric was a dry run.' }
}

/** Runs AnalysisTemplates as one, to a verdict. A mistake in them is the phase Error; only a cancellation throws. */
export async function runAnalysis(runtime: Runtime, request: AnalysisRequest): Promise<AnalysisResult> {
  const { project, stage, annotations = {}, credentials } = request
  const context = { ...runtime, project, stage, annotations }
  const masked = ({ phase, message }: Verdict): Verdict => ({ phase, message: runtime.secrets.redact(message) })
  try {
    const merged = await mergeTemplates(request.templates, request.findTemplate)
    const args = resolveArguments(merged.args, request.args, { ...context, credentials })
    const entries = merged.metrics.map((metric) => ({
      metric: withArguments(metric, args),
      counts: !merged.dryRun.has(metric),
    }))
    const outcomes = await runMetrics(entries, context)
    runtime.signal.throwIfAborted()
    return {
      ...masked(overall(outcomes)),
      metrics: outcomes.map((outcome) => ({ name: outcome.name, ...masked(outcome) })),
    }
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error
    return { ...masked({ phase: 'Error', message: messageOf(error) }), metrics: [] }
  }
}
