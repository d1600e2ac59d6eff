import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as v from 'valibot'
import { helmEnvironment, runRenderer } from '../../clients/renderers/run-renderer.ts'
import { anyConfigValue, flag, nonEmptyText, optional, required, text } from '../../schema/fields.ts'
import { ArtifactVersion, type ConfigValue, isConfigObject, textOf, UntypedValue } from '../../values/config-value.ts'
import { ConfigError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { defineStep } from '../definition.ts'
import { resolveExistingPath } from '../files/file-tree.ts'
import { readChartDependencies } from './chart-dependencies.ts'
import { flatFilesOf } from './helm-flat-files.ts'
import { formatHelmOutput, normalizeHelmFolder, parseHelmOutput } from './helm-output.ts'
import { copyRenderedFolder, isYamlFilePath, writeManifestFiles, writeRenderedFile } from './rendered-output.ts'

function isScalar(value: ConfigValue): boolean {
  if (value instanceof UntypedValue) return value.result !== null
  return value !== null && !Array.isArray(value) && !isConfigObject(value)
}

const setValueSchema = v.strictObject({
  key: required(nonEmptyText, 'The key, such as `image.tag`.'),
  value: required(
    // It is not made text yet, since that would lose whether it is a version of the Freight.
    v.pipe(anyConfigValue, v.check(isScalar, 'It must be text, and not nil, a map or a list.')),
    'The value, as `--set` reads it: whole numbers and booleans get their type, and commas separate. A tag, version or commit ID of the Freight stays a string.',
  ),
  literal: optional(flag, 'Whether the value is a string as it stands, as with `--set-literal`.'),
})

const config = v.strictObject({
  path: required(nonEmptyText, 'The folder or archive of the chart.'),
  outPath: required(
    nonEmptyText,
    'One file, if it ends in `.yaml` or `.yml`. Otherwise a folder, which is not cleared.',
  ),
  outLayout: optional(
    v.picklist(['helm', 'flat']),
    "In a folder: Helm's tree of templates, or one file for each resource.",
    'helm',
  ),
  releaseName: optional(text, 'The name of the release.', 'release-name'),
  useReleaseName: optional(flag, "Whether Helm's tree goes in a folder named after the release."),
  namespace: optional(text, "The release's namespace. The default is the project's name."),
  valuesFiles: optional(v.array(nonEmptyText), 'Values files, from the workspace. Later ones win.', []),
  ignoreMissingValueFiles: optional(flag, 'Whether a values file may be missing.'),
  setValues: optional(v.array(setValueSchema), 'Values that win over the files.', []),
  buildDependencies: optional(
    flag,
    'Whether to fetch the dependencies first, at the versions of the lock file, and those of local dependencies too.',
  ),
  includeCRDs: optional(flag, 'Whether to include the CRDs.'),
  disableHooks: optional(flag, 'Whether to leave hooks out.'),
  skipTests: optional(flag, 'Whether to leave tests out.'),
  kubeVersion: optional(text, 'The Kubernetes version that the chart sees.'),
  apiVersions: optional(v.array(nonEmptyText), 'API versions that the chart sees as available.', []),
})
type Config = v.InferOutput<typeof config>

function valueFlags(
  { valuesFiles, ignoreMissingValueFiles, setValues }: Config,
  { workspace, secrets }: StepContext,
  helmHome: string,
): string[] {
  const files = valuesFiles.flatMap((configuredPath, index) => {
    const file = workspace.resolve(configuredPath, ['valuesFiles', index])
    // Helm parses this flag as a line of CSV, so the path is quoted in case it has a comma.
    if (existsSync(file)) return `--values="${file.replaceAll('"', '""')}"`
    if (ignoreMissingValueFiles) return []
    throw new ConfigError(`There is no file "${configuredPath}". Paths start at the workspace, not at the chart.`, {
      field: ['valuesFiles', index],
    })
  })
  const values = setValues.map(({ key, value: given, literal }, index) => {
    const value = textOf(given)
    const option = literal ? '--set-literal' : given instanceof ArtifactVersion ? '--set-string' : '--set'
    if (!secrets.contains(value)) return `${option}=${key}=${value}`
    // A secret is passed in a file, because every process on the machine can read another's arguments.
    writeFileSync(join(helmHome, `value-${index}`), value, { mode: 0o600 })
    return `--set-file=${key}=value-${index}`
  })
  return [...files, ...values]
}

function renderFlags(stepConfig: Config, { promotion }: StepContext): string[] {
  return [
    `--namespace=${stepConfig.namespace || promotion.project || 'default'}`,
    stepConfig.disableHooks && '--no-hooks',
    stepConfig.skipTests && '--skip-tests',
    stepConfig.kubeVersion && `--kube-version=${stepConfig.kubeVersion}`,
    ...stepConfig.apiVersions.map((version) => `--api-versions=${version}`),
  ].filter((argument) => typeof argument === 'string')
}

export default defineStep({
  name: 'helm-template',
  summary: 'Renders a Helm chart to a file or a folder, with the real helm.',
  details: 'Helm 3 and 4 both work. See [rendering](../rendering.md) for where the program comes from.',
  example:
    'path: src/charts/shop\nreleaseName: shop\nvaluesFiles: [src/env/prod/values.yaml]\noutPath: out/manifests.yaml',
  config,
  effect: ({ buildDependencies }) => ({ reach: buildDependencies ? 'read' : 'workspace', files: 'writes' }),
  async run(stepConfig, context) {
    const { path, outPath, outLayout, releaseName } = stepConfig
    const { workspace, scratch } = context
    const { file: source, stats } = resolveExistingPath(workspace, path, 'path')
    workspace.resolve(outPath, ['outPath'])
    if (stats.isDirectory()) await readChartDependencies(workspace, source)
    const helmHome = await scratch.directory('helm')
    const flags = [...valueFlags(stepConfig, context, helmHome), ...renderFlags(stepConfig, context)]
    const chart =
      stepConfig.buildDependencies && stats.isDirectory()
        ? await (await import('./chart-copy.ts')).buildChartDependencies(context, source)
        : source

    const render = (extraFlags: string[]): Promise<string> =>
      runRenderer(context, 'helm', ['template', ...flags, ...extraFlags, '--', releaseName || 'release-name', chart], {
        cwd: helmHome,
        env: helmEnvironment(helmHome),
      })
    const crdFlags = stepConfig.includeCRDs ? ['--include-crds'] : []
    if (isYamlFilePath(outPath) || outLayout === 'flat') {
      const output = await parseHelmOutput(await render(crdFlags), () => render([]))
      if (isYamlFilePath(outPath)) await writeRenderedFile(context, outPath, formatHelmOutput(output))
      else await writeManifestFiles(context, outPath, flatFilesOf(output))
    } else {
      // Helm appends hooks to files that exist, so it writes to an empty folder.
      const staging = await scratch.directory('render')
      await render([...crdFlags, `--output-dir=${staging}`, ...(stepConfig.useReleaseName ? ['--release-name'] : [])])
      await normalizeHelmFolder(staging)
      copyRenderedFolder(context, staging, outPath)
    }
    return { message: `Rendered ${path} to ${outPath}.` }
  },
})
