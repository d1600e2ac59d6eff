import { copyFileSync, existsSync, mkdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { cp } from 'node:fs/promises'
import path from 'node:path'
import { fetchChartDependencies } from '../../clients/renderers/helm-dependencies.ts'
import type { ChartDependency } from '../../clients/renderers/helm-home.ts'
import { replaceFilesTogether } from '../../runtime/atomic-file.ts'
import { isPathInside } from '../../runtime/workspace.ts'
import { ConfigError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { isInGitFolder, refuseGitFolder } from '../files/file-tree.ts'
import {
  hasSubchart,
  isChartFolder,
  listSubcharts,
  localPathOf,
  readChartDependencies,
  readDeclaredDependencies,
} from './chart-dependencies.ts'
import { resolveReferencedPath } from './referenced-paths.ts'

const isFile = (file: string): boolean => statSync(file, { throwIfNoEntry: false })?.isFile() === true

/**
 * A temporary copy of a chart and of the local charts that it depends on, for Helm to fetch dependencies into. Helm
 * overwrites files in place, so in the workspace a failure would leave them half-written.
 */
export class ChartCopy {
  readonly #context: StepContext
  readonly #chart: string
  readonly #root: string
  readonly #copied = new Set<string>()
  readonly #built = new Set<string>()

  private constructor(context: StepContext, chart: string, root: string) {
    this.#context = context
    this.#chart = chart
    this.#root = root
  }

  static async of(context: StepContext, chart: string): Promise<ChartCopy> {
    const copy = new ChartCopy(context, chart, await context.scratch.directory('chart'))
    await copy.#copy(chart)
    return copy
  }

  get folder(): string {
    return this.#copyOf(this.#chart)
  }

  async fetchDependencies(mode: 'update' | 'build'): Promise<void> {
    // An update renders nothing, so it has no use for what unpacked subcharts depend on.
    if (mode === 'build') await this.#buildUnpackedSubcharts([this.#chart], this.#chart)
    await this.#fetch([this.#chart], this.#chart, mode)
  }

  /** Gives the chart in the workspace the copy's Chart.yaml, lock file and archives. */
  saveToWorkspace(chart = this.#chart): void {
    const { workspace } = this.#context
    const copy = this.#copyOf(chart)
    const archivesIn = (folder: string): string[] =>
      listSubcharts(folder).flatMap((name) => (isFile(path.join(folder, 'charts', name)) ? `charts/${name}` : []))
    const changed = ['Chart.yaml', 'Chart.lock', 'requirements.lock', ...archivesIn(copy)]
      .map((name) => ({ source: path.join(copy, name), destination: workspace.resolve(path.join(chart, name)) }))
      .filter(({ source }) => isFile(source))
      .filter(
        ({ source, destination }) => !isFile(destination) || !readFileSync(source).equals(readFileSync(destination)),
      )
    for (const { destination } of changed) {
      refuseGitFolder(workspace, destination, 'path')
      mkdirSync(path.dirname(destination), { recursive: true })
    }
    replaceFilesTogether(
      changed.map(({ source, destination }) => ({ file: destination, write: (file) => copyFileSync(source, file) })),
    )
    for (const name of archivesIn(chart)) if (!existsSync(path.join(copy, name))) rmSync(path.join(chart, name))
  }

  /** Copies keep their places relative to each other, because a lock file's digest covers each `file://` path. */
  #copyOf(folder: string): string {
    return path.join(this.#root, path.relative(path.parse(folder).root, folder))
  }

  async #copy(chart: string): Promise<void> {
    if ([...this.#copied].some((copied) => isPathInside(copied, chart))) return
    const filter = (file: string): boolean => !isInGitFolder(path.basename(file)) && !this.#copied.has(file)
    await cp(chart, this.#copyOf(chart), { recursive: true, dereference: true, preserveTimestamps: true, filter })
    this.#copied.add(chart)
  }

  /** `trail` is the charts that led to `chart`, and ends with it. */
  async #fetch(trail: string[], chart: string, mode: 'update' | 'build'): Promise<void> {
    const dependencies = await readChartDependencies(this.#context.workspace, chart)
    for (const localPath of dependencies.flatMap((dependency) => localPathOf(dependency) ?? []))
      await this.#buildLocalChart(trail, chart, localPath, 'file')
    if (dependencies.length > 0) await fetchChartDependencies(this.#context, this.#copyOf(chart), dependencies, mode)
  }

  async #buildUnpackedSubcharts(trail: string[], chart: string): Promise<void> {
    for (const name of listSubcharts(chart)) {
      // Helm passes over the names in charts/ that start with a dot or an underscore.
      if (!/^[._]/.test(name) && isChartFolder(path.join(chart, 'charts', name)))
        await this.#buildLocalChart(trail, chart, `charts/${name}`, 'unpacked')
    }
  }

  /** Helm packs a local chart as it finds it, and renders it without a word even if its own dependencies are missing. */
  async #buildLocalChart(trail: string[], parent: string, localPath: string, kind: 'file' | 'unpacked'): Promise<void> {
    const { workspace } = this.#context
    const manifest = path.join(parent, 'Chart.yaml')
    const chart = resolveReferencedPath(workspace, parent, localPath, manifest)
    if (!isChartFolder(chart))
      throw new ConfigError(`${workspace.relative(manifest)} depends on "${localPath}", which has no Chart.yaml.`)
    if (trail.includes(chart)) {
      const circle = [...trail.slice(trail.indexOf(chart)), chart].map((folder) => workspace.relative(folder))
      throw new ConfigError(`These charts depend on each other in a circle: ${circle.join(' -> ')}.`)
    }

    if (!this.#built.has(chart)) {
      const dependencies = await readDeclaredDependencies(workspace, chart)
      // What is in charts/ already is used as it is, unless it is an archive of a local chart, which may be stale.
      const needsFetching = (dependency: ChartDependency): boolean => {
        const source = kind === 'file' ? localPathOf(dependency) : undefined
        return !hasSubchart(chart, dependency) || (source !== undefined && isChartFolder(path.resolve(chart, source)))
      }
      await this.#copy(chart)
      await this.#buildUnpackedSubcharts([...trail, chart], chart)
      if (dependencies.some(needsFetching)) await this.#fetch([...trail, chart], chart, 'build')
      this.#built.add(chart)
    }

    // Helm looks for the chart where the path leads, which an absolute path or a symbolic link makes another place.
    const expected = path.resolve(this.#copyOf(parent), localPath)
    if (!isPathInside(this.#root, expected)) this.saveToWorkspace(chart)
    else if (expected !== this.#copyOf(chart)) {
      rmSync(expected, { recursive: true, force: true })
      await cp(this.#copyOf(chart), expected, { recursive: true, preserveTimestamps: true })
    }
  }
}

/** Does what `helm dependency build` does, at every depth. It gives the folder to render. */
export async function buildChartDependencies(context: StepContext, chart: string): Promise<string> {
  const dependencies = await readDeclaredDependencies(context.workspace, chart)
  if (dependencies.length === 0 && listSubcharts(chart).length === 0) return chart
  const copy = await ChartCopy.of(context, chart)
  await copy.fetchDependencies('build')
  copy.saveToWorkspace()
  return copy.folder
}
