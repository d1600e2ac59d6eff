import path from 'node:path'
import { parseConfigDocuments } from '../resources/config-yaml.ts'
import { loadResources, yamlFilesAt } from '../resources/load.ts'
import { groupProjects, type Project } from '../resources/project.ts'
import type { Resource } from '../resources/resource.ts'
import { stepFileSchema } from '../resources/step-list.ts'
import { readTextFile } from '../resources/text-file.ts'
import { isConfigMap } from '../values/config-value.ts'
import type { Checker } from './checker.ts'
import { type Diagnostic, Report } from './report.ts'
import { checkPlan, checkProject, checkResource } from './resources.ts'
import { checkSteps } from './steps.ts'

export interface Validation {
  errors: Diagnostic[]
  warnings: Diagnostic[]
  /** How many resources and step files there were. */
  checked: number
}

/** Other tools have a top-level `steps` too, but not with `uses`. */
const looksLikeStepFile = (text: string): boolean =>
  /^"?steps"?:/m.test(text) && /\buses"?:/.test(text) && !/^(kind|jobs):/m.test(text)

async function checkStepFile(checker: Checker, file: string, text: string, project: Project): Promise<void> {
  await checker.report.attempt('unreadable-file', undefined, async () => {
    for (const { value, locate } of parseConfigDocuments(text, file).filter((document) =>
      isConfigMap(document.value),
    )) {
      await checkSteps(checker, value, locate)
      const list = checker.report.decode(stepFileSchema, value, locate)
      if (list) await checkPlan(checker, { list: { ...list, locate }, project })
    }
  })
}

/** Finds mistakes in resources and step files, and runs nothing. */
export async function validate(
  cwd: string,
  paths: readonly string[],
  tools: Omit<Checker, 'report' | 'lines' | 'containerSteps'>,
): Promise<Validation> {
  const loaded = await loadResources(cwd, paths)
  const texts = new Map<string, string>()
  for (const file of (await Promise.all(paths.map((typed) => yamlFilesAt(cwd, typed)))).flat()) {
    // Loading has reported a file that cannot be read.
    texts.set(file, await readTextFile(path.resolve(cwd, file), file).catch(() => ''))
  }
  const report = new Report()
  const checker = {
    ...tools,
    report,
    containerSteps: loaded.resources.filter(({ kind }) => kind === 'CustomPromotionStep').map(({ name }) => name),
    lines: new Map([...texts].map(([file, text]) => [file, text.split(/\r\n?|\n/)])),
  }

  for (const { code, message, position, mayHoldGate } of loaded.problems) {
    // A chart's templates are validated once they are rendered.
    const isError = code === 'unreadable-file' || (mayHoldGate && code !== 'helm-template')
    report.add(isError ? 'error' : 'warning', code, message, position)
  }
  const sound = new Set<Resource>()
  for (const resource of loaded.resources) if (await checkResource(checker, resource)) sound.add(resource)
  const projects: Project[] = []
  for (const project of groupProjects(loaded)) projects.push(await checkProject(checker, project, sound))
  for (const project of groupProjects({ ...loaded, problems: [] })) {
    const stray = project.unreadableGate()
    if (stray) report.addError('invalid-value', stray)
  }

  const stepFiles = [...texts].filter(([, text]) => looksLikeStepFile(text))
  for (const [file, text] of stepFiles) await checkStepFile(checker, file, text, projects[0] as Project)
  return {
    errors: report.list('error'),
    warnings: report.list('warning'),
    checked: loaded.resources.length + stepFiles.length,
  }
}
