import { existsSync, statSync } from 'node:fs'
import path from 'node:path'
import { KUSTOMIZATION_NAMES } from '../../documents/kustomization.ts'
import { readYamlDocuments } from '../../documents/yaml.ts'
import { readTextFile } from '../../resources/loading/text-file.ts'
import { Workspace } from '../../runtime/workspace.ts'
import { ConfigError } from '../../values/errors.ts'
import type { Json } from '../../values/json.ts'
import { stringsOfFields, valuesOfFields } from './kustomization-fields.ts'
import { checkSymbolicLinks, resolveReferencedPath } from './referenced-paths.ts'
import { parseRemoteBaseURL, type RemoteBaseURL } from './remote-base-url.ts'

// The fields of a kustomization and of a built-in plugin's config that name files.
const FILE_FIELDS =
  'crds configurations patchesStrategicMerge patches patches.path patchesJson6902.path replacements.path openapi.path path paths targetFilePath'
const GENERATOR_FIELDS = 'files envs env'
const CHART_FIELDS = 'valuesFile additionalValuesFiles values chartHome configHome helmHome'

const REMOTE_URL = /^(?:(?:git::)?(?:https?|ssh):\/\/|[\w.-]+@[\w.-]+[:/]|github\.com[:/])/i

const isInlineYaml = (text: string): boolean => text.includes('\n') || /^\s*[[{]/.test(text)

export const listKustomizationFiles = (folder: string): string[] =>
  KUSTOMIZATION_NAMES.map((name) => path.join(folder, name)).filter((file) => existsSync(file))

export interface DeclaredChart {
  name: string
  releaseName: string
  namespace: string
}

export interface ScanHelpers {
  /** Renders a folder whose output is the configuration of plugins. */
  build: (folder: string) => Promise<string>
  /** Gives the root of a checkout, if the repository can be fetched. */
  checkOut: (base: RemoteBaseURL) => Promise<string | undefined>
}

/** Follows everything that a kustomization would read, and refuses what lies outside the workspace. */
export class KustomizationScan {
  /** Those of remote bases too. */
  readonly charts: DeclaredChart[] = []
  /** The folders of the workspace's kustomizations, by every path that leads to one. */
  readonly folders = new Set<string>()
  /** The workspace's kustomizations that set a namespace which may apply to a chart's objects. */
  readonly namespacesCharts = new Set<string>()
  /** Whether a remote base has such a kustomization. */
  remoteNamespacesCharts = false
  readonly #workspace: Workspace
  readonly #helpers: ScanHelpers
  readonly #hasCharts = new Map<string, boolean>()
  readonly #remoteScans: Map<string, KustomizationScan>

  constructor(workspace: Workspace, helpers: ScanHelpers, remoteScans = new Map<string, KustomizationScan>()) {
    this.#workspace = workspace
    this.#helpers = helpers
    this.#remoteScans = remoteScans
  }

  /** It gives whether the kustomization or one of its bases inflates a chart. */
  async scan(folder: string): Promise<boolean> {
    if (!this.#hasCharts.has(folder)) {
      this.#hasCharts.set(folder, false)
      this.folders.add(folder)
      for (const file of listKustomizationFiles(folder))
        if (await this.#scanFile(folder, file)) this.#hasCharts.set(folder, true)
    }
    return this.#hasCharts.get(folder) === true
  }

  async #scanFile(folder: string, file: string): Promise<boolean> {
    const [kustomization = null] = await this.#readYamlFile(
      resolveReferencedPath(this.#workspace, folder, path.basename(file), folder),
    )
    const chartCount = this.charts.length
    this.#checkReferencedFiles(kustomization, folder, file)
    let basesHaveCharts = false
    for (const entry of stringsOfFields(kustomization, 'resources bases components'))
      if (await this.#scanBase(entry, folder, file)) basesHaveCharts = true

    const plugins: Json[] = []
    for (const entry of stringsOfFields(kustomization, 'generators transformers validators')) {
      for (const plugin of await this.#readPluginConfigs(entry, folder, file))
        plugins.push(plugin, ...valuesOfFields(plugin, 'items'))
    }
    this.#checkReferencedFiles(plugins, folder, file)

    const hasCharts = basesHaveCharts || this.charts.length > chartCount
    const setsNamespace =
      stringsOfFields(kustomization, 'namespace').some(Boolean) ||
      stringsOfFields(plugins, 'kind').includes('NamespaceTransformer')
    // A component changes the resources of the kustomization that uses it.
    if (setsNamespace && (hasCharts || stringsOfFields(kustomization, 'kind').includes('Component')))
      this.namespacesCharts.add(file)
    return hasCharts
  }

  async #scanBase(entry: string, folder: string, file: string): Promise<boolean> {
    const local = this.#resolveLocalPath(entry, folder, file)
    if (local === undefined || /^(git::)?file:\/\//i.test(entry)) return this.#scanRemoteBase(entry)
    if (!statSync(local, { throwIfNoEntry: false })?.isDirectory()) return false
    this.folders.add(path.resolve(folder, entry))
    return this.scan(local)
  }

  async #scanRemoteBase(entry: string): Promise<boolean> {
    const base = /\.(ya?ml|json)(\?|$)/i.test(entry) ? undefined : parseRemoteBaseURL(entry)
    const checkout = base && (await this.#helpers.checkOut(base))
    if (!base || !checkout) return false
    const remote =
      this.#remoteScans.get(checkout) ??
      new KustomizationScan(new Workspace(checkout), this.#helpers, this.#remoteScans)
    this.#remoteScans.set(checkout, remote)
    try {
      return await remote.scan(remote.#workspace.resolve(base.folder))
    } catch (error) {
      // Kustomize keeps a remote base inside its repository, and says itself what is wrong with one.
      if (error instanceof ConfigError) return true
      throw error
    } finally {
      this.charts.push(...remote.charts.filter((chart) => !this.charts.includes(chart)))
      this.remoteNamespacesCharts ||= remote.remoteNamespacesCharts || remote.namespacesCharts.size > 0
    }
  }

  async #readPluginConfigs(entry: string, folder: string, file: string): Promise<Json[]> {
    if (isInlineYaml(entry)) return readYamlDocuments(entry, this.#workspace.relative(file))
    const local = this.#resolveLocalPath(entry, folder, file)
    if (!local)
      throw new ConfigError(
        `${this.#workspace.relative(file)} takes a plugin's configuration from a URL. Commit a copy of it instead.`,
      )
    const stats = statSync(local, { throwIfNoEntry: false })
    if (!stats?.isDirectory()) return stats ? this.#readYamlFile(local) : []
    await this.scan(local)
    return readYamlDocuments(await this.#helpers.build(local), this.#workspace.relative(local))
  }

  #checkReferencedFiles(config: Json, folder: string, file: string): void {
    const generators = [config, ...valuesOfFields(config, 'configMapGenerator secretGenerator')]
    const generated = stringsOfFields(generators, GENERATOR_FIELDS).flatMap((entry) => [
      entry,
      entry.slice(entry.indexOf('=') + 1),
    ])
    for (const entry of [...stringsOfFields(config, FILE_FIELDS), ...generated])
      if (!isInlineYaml(entry)) this.#resolveLocalPath(entry, folder, file)

    const inflators = [config]
      .flat()
      .filter((item) => stringsOfFields(item, 'kind').includes('HelmChartInflationGenerator'))
    const charts = [...valuesOfFields(config, 'helmCharts helmChartInflationGenerator'), ...inflators]
    if (charts.length === 0) return
    for (const chart of charts) {
      const read = (fields: string): string => stringsOfFields(chart, fields)[0] ?? ''
      this.charts.push({ name: read('name chartName'), releaseName: read('releaseName'), namespace: read('namespace') })
    }
    const settings = [...charts, ...valuesOfFields(config, 'helmGlobals')]
    for (const entry of stringsOfFields(settings, CHART_FIELDS)) this.#resolveLocalPath(entry, folder, file)
    for (const repository of stringsOfFields(charts, 'repo chartRepoUrl'))
      this.#resolveLocalPath(repository, folder, file)
    for (const home of ['charts', ...stringsOfFields(settings, 'chartHome')]) {
      checkSymbolicLinks(this.#workspace, resolveReferencedPath(this.#workspace, folder, home, file))
      for (const name of stringsOfFields(charts, 'name chartName'))
        checkSymbolicLinks(this.#workspace, resolveReferencedPath(this.#workspace, folder, path.join(home, name), file))
    }
  }

  /**
   * Resolves and checks a path, or gives undefined for a URL. A name that looks like a URL may be a local file too, and
   * Kustomize tries both, so it is checked either way.
   */
  #resolveLocalPath(entry: string, folder: string, file: string): string | undefined {
    const local = resolveReferencedPath(this.#workspace, folder, entry.replace(/^(git::)?file:\/\//i, ''), file)
    return !REMOTE_URL.test(entry) || existsSync(local) ? local : undefined
  }

  async #readYamlFile(file: string): Promise<Json[]> {
    const name = this.#workspace.relative(file)
    return readYamlDocuments(await readTextFile(file, name), name)
  }
}
