import * as v from 'valibot'
import { nonEmptyText, optional, required, text } from '../../schema/fields.ts'
import { ConfigError } from '../../values/errors.ts'
import { defineStep } from '../definition.ts'
import { resolveExistingPath } from '../files/file-tree.ts'
import { buildKustomization } from './build-kustomization.ts'
import { listKustomizationFiles } from './kustomization-scan.ts'
import { nameManifestFiles } from './manifest-file-names.ts'
import { isYamlFilePath, writeManifestFiles, writeRenderedFile } from './rendered-output.ts'
import { splitManifests } from './split-manifests.ts'

const helmSchema = v.strictObject({
  apiVersions: optional(v.array(nonEmptyText), 'API versions that charts see as available.', []),
  kubeVersion: optional(text, 'The Kubernetes version that charts see.'),
})

export default defineStep({
  name: 'kustomize-build',
  summary: 'Renders a kustomization to a file or a folder, with the real kustomize.',
  details:
    'A kustomization may read any file in the workspace, and none outside it. Charts are inflated with the real `helm`; other plugins are off. ' +
    'Remote bases log in with credentials of the kind `git`, and charts with those of the kind `helm`. ' +
    'See [rendering](../rendering.md) for where the programs come from.',
  example: 'path: src/overlays/prod\noutPath: out/manifests.yaml',
  config: v.strictObject({
    path: required(nonEmptyText, 'The folder of the kustomization.'),
    outPath: required(
      nonEmptyText,
      'One file, if it ends in `.yaml` or `.yml`. Otherwise a folder, which gets a file for each resource and is not cleared.',
    ),
    outputFormat: optional(
      v.picklist(['kargo', 'kustomize']),
      'File names in a folder: `[namespace-]kind-name.yaml`, or `[namespace_][group_]version_kind_name.yaml`.',
      'kargo',
    ),
    plugin: optional(
      v.strictObject({ helm: optional(helmSchema, 'Settings for inflating charts.', {}) }),
      'Settings for built-in plugins.',
      {},
    ),
  }),
  effect: { reach: 'workspace', files: 'writes' },
  async run({ path, outPath, outputFormat, plugin }, context) {
    const { file: root, stats } = resolveExistingPath(context.workspace, path, 'path')
    if (!stats.isDirectory() || listKustomizationFiles(root).length === 0) {
      throw new ConfigError(`"${path}" is not a folder with a kustomization.yaml.`, { field: ['path'] })
    }
    context.workspace.resolve(outPath, ['outPath'])
    const output = await buildKustomization(context, root, plugin.helm)
    if (isYamlFilePath(outPath)) await writeRenderedFile(context, outPath, output)
    else await writeManifestFiles(context, outPath, nameManifestFiles(splitManifests(output), outputFormat))
    return { message: `Rendered ${path} to ${outPath}.` }
  },
})
