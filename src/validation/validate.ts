import path from 'node:path'
import { stepFileSchema } from '../resources/kinds/promotion-task.ts'
import { parseConfigDocuments } from '../resources/loading/config-yaml.ts'
import { findYamlFiles, loadResources } from '../resources/loading/load-resources.ts'
import { readTextFile } from '../resources/loading/text-file.ts'
import { groupProjects, type Project } from '../resources/project.ts'
import type { Resource } from '../resources/resource.ts'
import { isConfigObject } from '../values/config-value.ts'
import type { ValidationContext } from './context.ts'
import { type Diagnostic, ValidationReport } from './report.ts'
import { checkPlan, checkProject, checkResource } from './resources.ts'
import { checkSteps } from './steps.ts'

export interface ValidationResult {
  errors: Diagnostic[]
  warnings: Diagnostic[]
  /** How many resources and step files there were. */
  checked: number
}

/** Recognises a file for `waybill run`. Other tools' files have a top-level `steps` too, but not with `uses`. */
const looksLikeStepFile = (text: string): boolean =>
  /^"?steps"?:/m.test(text) && /\buses"?:/.test(text) && !/^(kind|jobs):/m.test(text)

async function checkStepFile(context: ValidationContext, file: string, text: string, project: Project): Promise<void> {
  await context.report.runCheck('unreadable-file', undefined, async () => {
    for (const { value, locate } of parseConfigDocuments(text, file).filter((document) =>
      isConfigObject(document.value),
    )) {
      await checkSteps(context, value, locate)
      const list = context.report.decode(stepFileSchema, value, locate)
      if (list) await checkPlan(context, { list: { ...list, locate }, project })
    }
  })
}

/** Finds mistakes in resources and step files, and runs nothing. */
export async function validate(
  cwd: string,
  paths: readonly string[],
  tools: Omit<ValidationContext, 'report' | 'lines' | 'containerSteps'>,
): Promise<ValidationResult> {
  const loaded = await loadResources(cwd, paths)
  const texts = new Map<string, string>()
  for (const file of (await Promise.all(paths.map((givenPath) => findYamlFiles(cwd, givenPath)))).flat()) {
    // The error is ignored here because `loadResources` has already reported an unreadable file.
    texts.set(file, await readTextFile(path.resolve(cwd, file), file).catch(() => ''))
  }
  const report = new ValidationReport()
  const context = {
    ...tools,
    report,
    containerSteps: loaded.resources.filter(({ kind }) => kind === 'CustomPromotionStep').map(({ name }) => name),
    lines: new Map([...texts].map(([file, text]) => [file, text.split(/\r\n?|\n/)])),
  }

  for (const { code, message, position, mayHoldGate } of loaded.problems) {
    // A Helm template is only a warning, because it can be validated once it has been rendered.
    const isError = code === 'unreadable-file' || (mayHoldGate && code !== 'helm-template')
    report.add(isError ? 'error' : 'warning', code, message, position)
  }
  const decodable = new Set<Resource>()
  for (const resource of loaded.resources) if (await checkResource(context, resource)) decodable.add(resource)
  const projects: Project[] = []
  for (const project of groupProjects(loaded)) projects.push(await checkProject(context, project, decodable))
  if (loaded.resources.some(({ kind }) => kind.endsWith('AnalysisTemplate'))) {
    const { checkAnalysisTemplates } = await import('./analysis.ts')
    for (const project of projects) await checkAnalysisTemplates(context, project, decodable)
  }
  // With the load problems left out, the only error that remains is a ProjectConfig whose namespace is misspelt.
  for (const project of groupProjects({ ...loaded, problems: [] })) {
    const misspeltNamespace = project.unreadableGateError()
    if (misspeltNamespace) report.addError('invalid-value', misspeltNamespace)
  }

  const stepFiles = [...texts].filter(([, text]) => looksLikeStepFile(text))
  for (const [file, text] of stepFiles) await checkStepFile(context, file, text, projects[0] as Project)
  return {
    errors: report.list('error'),
    warnings: report.list('warning'),
    checked: loaded.resources.length + stepFiles.length,
  }
}
