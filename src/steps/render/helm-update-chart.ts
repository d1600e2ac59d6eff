import { existsSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import * as v from 'valibot'
import { type ChartDependency, ociURLOf } from '../../clients/renderers/helm-home.ts'
import { isRepositoryAlias, resolveRepositoryAliases } from '../../clients/renderers/helm-repository-aliases.ts'
import { Editor } from '../../documents/edit/editor.ts'
import { yaml } from '../../documents/yaml/format.ts'
import { freightOriginSchema } from '../../resources/kinds/freight.ts'
import { replaceFile } from '../../runtime/atomic-file.ts'
import { Workspace } from '../../runtime/workspace.ts'
import { legacy, nonEmptyText, optional, required } from '../../schema/fields.ts'
import { ConfigError } from '../../values/errors.ts'
import { runsWithoutFreight, type StepContext } from '../context.ts'
import { defineStep } from '../definition.ts'
import { EDIT_OUTPUTS, formatCommitMessage, openWorkspaceFile } from '../edit/edited-file.ts'
import { applyUpdateItem, reportUpdates } from '../edit/update-step.ts'
import { resolveExistingPath } from '../files/file-tree.ts'
import { ChartCopy } from './chart-copy.ts'
import { parseChartDependencies, readChartDependencies } from './chart-dependencies.ts'

const chartSchema = v.strictObject({
  repository: required(
    nonEmptyText,
    "The dependency's `repository`, as in Chart.yaml. An alias such as `@stable` may be given by its URL.",
  ),
  name: required(nonEmptyText, "The dependency's `name`. It is set under every `alias` that it has."),
  version: optional(nonEmptyText, "The new version. The default is the Freight's."),
  fromOrigin: legacy(freightOriginSchema, 'The Warehouse whose Freight has the chart.', '`version` with `chartFrom()`'),
})

function resolveChartVersion(chart: v.InferOutput<typeof chartSchema>, context: StepContext): string {
  const { freight } = context
  if (chart.version !== undefined) return chart.version
  if (runsWithoutFreight(context))
    throw new ConfigError(`No version was given for the chart ${chart.name}. Add "version" to its item of "charts".`)
  if (isRepositoryAlias(chart.repository))
    throw new ConfigError(
      `Freight knows no repository ${chart.repository}. Give its URL as "repository", or add "version".`,
    )
  const [repoURL, name] = chart.repository.startsWith('oci://') ? [ociURLOf(chart), ''] : [chart.repository, chart.name]
  const found = freight.findChart(repoURL, name, chart.fromOrigin)
  if (!found) throw freight.missingArtifactError(`chart ${chart.name} from ${chart.repository}`)
  return found.version
}

/** The positions in Chart.yaml of a chart, which may be there under several aliases. */
function requireDependencyPositions(
  { repository, name }: ChartDependency,
  index: number,
  declared: ChartDependency[],
  urlOf: (repository: string) => string,
): number[] {
  const positions = declared.flatMap((dependency, position) =>
    urlOf(dependency.repository) === urlOf(repository) && dependency.name === name ? position : [],
  )
  if (positions.length > 0) return positions
  const known = declared.map((dependency) => `${dependency.name} from ${dependency.repository}`).join(', ') || 'none'
  throw new ConfigError(`Chart.yaml has no dependency ${name} from ${repository}. It has ${known}.`, {
    field: ['charts', index],
  })
}

function describeLockChanges(before: string, after: string): string[] {
  const [old, now] = [parseChartDependencies(before, 'Chart.lock'), parseChartDependencies(after, 'Chart.lock')]
  const versions = (list: ChartDependency[], name: string): string =>
    [...new Set(list.flatMap((item) => (item.name === name ? item.version : [])))].join(', ')
  return [...new Set([...old, ...now].map(({ name }) => name))].sort().flatMap((name) => {
    const [from, to] = [versions(old, name), versions(now, name)]
    return from === to ? [] : `${name}: ${to === '' ? 'removed' : from === '' ? to : `${from} -> ${to}`}`
  })
}

const GENERATED_LINE = /^generated: .*$/m

export default defineStep({
  name: 'helm-update-chart',
  summary: "Sets the versions of a chart's dependencies, and refreshes Chart.lock and charts/.",
  details:
    'Dependencies with a range may move too. Logins are those of the kind `helm`. If a dependency cannot be fetched, the chart is left as it was.',
  example:
    'path: src/charts/shop\ncharts:\n  - repository: https://charts.example.com\n    name: redis\n    version: 20.1.0',
  config: v.strictObject({
    path: required(nonEmptyText, 'The folder of the chart.'),
    charts: optional(v.array(chartSchema), 'The dependencies to set. Without any, the lock file is refreshed.', []),
  }),
  outputs: EDIT_OUTPUTS,
  effect: { reach: 'read', files: 'writes' },
  modernize: ({ path, charts }, context) => ({
    path,
    charts: charts.map((chart) => ({ ...chart, version: resolveChartVersion(chart, context) })),
  }),
  async run({ path, charts }, context) {
    const { file: chart } = resolveExistingPath(context.workspace, path, 'path')
    await readChartDependencies(context.workspace, chart)
    const name = posix.join(path, 'Chart.yaml')
    const manifest = await openWorkspaceFile(context.workspace, name)
    const declared = parseChartDependencies(manifest.text, name)
    const editor = new Editor(yaml, manifest.text, name)
    const aliases = await resolveRepositoryAliases(context, declared)
    const urlOf = (repository: string): string => (aliases.get(repository)?.url ?? repository).replace(/\/$/, '')
    const items = charts.flatMap((item, index) =>
      requireDependencyPositions(item, index, declared, urlOf).map((position) => {
        const key = ['dependencies', String(position), 'version']
        const applied = applyUpdateItem(editor, { key, value: item.version }, 'charts', index)
        return { ...applied, key: `dependencies.#(name=="${item.name}").version` }
      }),
    )

    const copy = await ChartCopy.of(context, chart)
    const lockFile = join(copy.folder, 'Chart.lock')
    const readLock = (): string => (existsSync(lockFile) ? readFileSync(lockFile, 'utf8') : '')
    const oldLock = readLock()
    const edited = await (await openWorkspaceFile(new Workspace(copy.folder), 'Chart.yaml')).save(editor.text())
    await copy.fetchDependencies('update')

    // Helm writes the current time into Chart.lock. That alone must not count as a change, and a replay must give the
    // same file. So an otherwise unchanged file is restored, and a changed one gets the time when the step started.
    const withoutGeneratedTime = (lock: string): string => lock.replaceAll('\r\n', '\n').replace(GENERATED_LINE, '')
    const hasLockChanged = withoutGeneratedTime(readLock()) !== withoutGeneratedTime(oldLock)
    const lock = hasLockChanged
      ? readLock().replace(GENERATED_LINE, `generated: "${context.startedAt.toISOString()}"`)
      : oldLock
    if (lock !== readLock()) await replaceFile(lockFile, lock)
    copy.saveToWorkspace()
    reportUpdates(context, manifest, items, edited || hasLockChanged)
    const message = formatCommitMessage(`Updated chart dependencies for ${path}`, describeLockChanges(oldLock, lock))
    return { outputs: { commitMessage: message, changed: edited || hasLockChanged } }
  },
})
