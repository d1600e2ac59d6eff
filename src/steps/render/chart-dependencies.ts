import { existsSync, readdirSync } from 'node:fs'
import path from 'node:path'
import type { ChartDependency } from '../../clients/renderers/helm-home.ts'
import { readYamlDocuments } from '../../documents/yaml.ts'
import { readTextFile } from '../../resources/loading/text-file.ts'
import type { Workspace } from '../../runtime/workspace.ts'
import { ConfigError } from '../../values/errors.ts'
import { isJsonObject, type Json, printJson } from '../../values/json.ts'
import { parseConstraint } from '../../versions/constraint.ts'
import { parseVersion } from '../../versions/version.ts'
import { checkSymbolicLinks, resolveReferencedPath } from './referenced-paths.ts'

const asText = (value: Json | undefined): string =>
  typeof value === 'string' ? value : value === undefined || value === null ? '' : printJson(value)

/** The `dependencies` of a Chart.yaml or a Chart.lock. */
export function parseChartDependencies(text: string, file: string): ChartDependency[] {
  const [document] = readYamlDocuments(text, file)
  const listed = isJsonObject(document) && Array.isArray(document.dependencies) ? document.dependencies : []
  return listed.map((item) => {
    const { name, repository, version } = isJsonObject(item) ? item : {}
    return { name: asText(name), repository: asText(repository), version: asText(version) }
  })
}

/** The path of a `file://` dependency, as it is written. */
export const localPathOf = ({ repository }: ChartDependency): string | undefined =>
  /^file:\/\/(.*)/.exec(repository)?.[1]

export const isChartFolder = (folder: string): boolean => existsSync(path.join(folder, 'Chart.yaml'))

async function readDependencyFile(workspace: Workspace, file: string): Promise<ChartDependency[]> {
  const name = workspace.relative(file)
  return existsSync(file) ? parseChartDependencies(await readTextFile(file, name), name) : []
}

/** Reads a chart's dependencies, and checks none of its paths. */
export const readDeclaredDependencies = async (workspace: Workspace, chart: string): Promise<ChartDependency[]> => [
  ...(await readDependencyFile(workspace, path.join(chart, 'Chart.yaml'))),
  ...(await readDependencyFile(workspace, path.join(chart, 'requirements.yaml'))),
]

/** Reads a chart's dependencies. It throws if the chart or a `file://` dependency leads outside the workspace. */
export async function readChartDependencies(workspace: Workspace, chart: string): Promise<ChartDependency[]> {
  if (!isChartFolder(chart))
    throw new ConfigError(`There is no Chart.yaml in "${workspace.relative(chart)}".`, { field: ['path'] })
  checkSymbolicLinks(workspace, chart)
  for (const name of ['Chart.yaml', 'requirements.yaml', 'Chart.lock', 'requirements.lock']) {
    const file = path.join(chart, name)
    for (const localPath of (await readDependencyFile(workspace, file)).flatMap((item) => localPathOf(item) ?? []))
      checkSymbolicLinks(workspace, resolveReferencedPath(workspace, chart, localPath, file))
  }
  return readDeclaredDependencies(workspace, chart)
}

/** The names in a chart's `charts/`. */
export function listSubcharts(chart: string): string[] {
  const folder = path.join(chart, 'charts')
  return existsSync(folder) ? readdirSync(folder) : []
}

/** Whether a chart's `charts/` holds a dependency, as a folder or as the archive of a version that it allows. */
export const hasSubchart = (chart: string, { name, version }: ChartDependency): boolean =>
  listSubcharts(chart).some((entry) => {
    if (entry === name) return true
    if (!entry.startsWith(`${name}-`) || !entry.endsWith('.tgz')) return false
    const packed = parseVersion(entry.slice(`${name}-`.length, -'.tgz'.length))
    return packed !== undefined && (version === '' || parseConstraint(version).allows(packed))
  })
