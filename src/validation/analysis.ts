// Finds what verification would refuse in AnalysisTemplates, with verification's own code, before anything is deployed.
import { type MetricSpec, readAnalysisTemplate } from '../resources/kinds/analysis-template.ts'
import { readStage, type Stage } from '../resources/kinds/stage.ts'
import type { Project } from '../resources/project.ts'
import type { Resource } from '../resources/resource.ts'
import { hasPlaceholder, resolveArguments, withArguments } from '../stages/verification/analysis/arguments.ts'
import { prepareMetric } from '../stages/verification/analysis/metric.ts'
import { mergeTemplates } from '../stages/verification/analysis/templates.ts'
import { ConfigError } from '../values/errors.ts'
import type { ValidationContext } from './context.ts'

const TEMPLATE_KINDS = ['AnalysisTemplate', 'ClusterAnalysisTemplate']

/** The templates of a Stage, with all that they include, as far as they are here and can be read. */
function templatesOf(stage: Stage, readable: Resource[]): { templates: Resource[]; isComplete: boolean } {
  const wanted = [...(stage.verification?.analysisTemplates ?? [])]
  const templates = new Set<Resource>()
  let isComplete = true
  for (const { kind, name } of wanted) {
    const template = readable.find((resource) => resource.kind === kind && resource.name === name)
    if (!template) isComplete = false
    if (!template || templates.has(template)) continue
    templates.add(template)
    for (const { templateName, clusterScope } of readAnalysisTemplate(template).templates)
      wanted.push({ kind: clusterScope ? 'ClusterAnalysisTemplate' : 'AnalysisTemplate', name: templateName })
  }
  return { templates: [...templates], isComplete }
}

/** Checks how a Stage's templates and arguments fit together. Gives the names of the metrics that are dry runs. */
async function checkVerification(
  { report }: ValidationContext,
  stage: Stage,
  templates: Resource[],
): Promise<string[]> {
  let dryRuns: string[] = []
  await report.runCheck(
    'invalid-analysis',
    stage.resource.locate(['spec', 'verification', 'analysisTemplates']),
    async () => {
      const merged = await mergeTemplates(templates, undefined)
      dryRuns = [...merged.dryRun].map(({ name }) => name)
      // Only whether an argument has a value matters here. What it is, and what a Secret holds, is known later.
      const given = Object.fromEntries((stage.verification?.args ?? []).map(({ name }) => [name, '']))
      const args = resolveArguments(merged.args, given, { project: '', stage: stage.name, readSecret: () => '' })
      for (const metric of merged.metrics) withArguments(metric, args)
    },
  )
  return dryRuns
}

async function problemOf(metric: MetricSpec): Promise<string | undefined> {
  try {
    await prepareMetric(metric, hasPlaceholder)
    return undefined
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error
    return error.message
  }
}

/**
 * A metric that cannot pass is an error if a Stage depends on it. Otherwise it is a warning, since the template may be
 * there for Argo Rollouts, which has more providers and can measure without end.
 */
export async function checkAnalysisTemplates(
  context: ValidationContext,
  project: Project,
  decodable: ReadonlySet<Resource>,
): Promise<void> {
  const readable = (kinds: string[]): Resource[] =>
    project.resources.filter((resource) => kinds.includes(resource.kind) && decodable.has(resource))
  const allTemplates = readable(TEMPLATE_KINDS)
  const verifications: { templates: Resource[]; dryRuns: string[] }[] = []
  for (const stage of readable(['Stage']).map(readStage)) {
    const { templates, isComplete } = templatesOf(stage, allTemplates)
    const canBeMerged = isComplete && templates.length > 0
    verifications.push({ templates, dryRuns: canBeMerged ? await checkVerification(context, stage, templates) : [] })
  }

  for (const template of allTemplates) {
    for (const [index, metric] of readAnalysisTemplate(template).metrics.entries()) {
      const problem = await problemOf(metric)
      if (!problem) continue
      const isNeeded = verifications.some(
        ({ templates, dryRuns }) => templates.includes(template) && !dryRuns.includes(metric.name),
      )
      context.report.add(
        isNeeded ? 'error' : 'warning',
        'invalid-analysis',
        `The metric "${metric.name}" cannot pass. ${problem}`,
        template.locate(['spec', 'metrics', index, 'name']),
      )
    }
  }
}
