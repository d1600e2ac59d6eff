import { existsSync, readFileSync, statSync } from 'node:fs'
import * as v from 'valibot'
import { mergeYaml } from '../../documents/merge/merge-yaml.ts'
import { readTextFile } from '../../resources/loading/text-file.ts'
import { replaceFile } from '../../runtime/atomic-file.ts'
import { flag, nonEmptyList, nonEmptyText, optional, required } from '../../schema/fields.ts'
import { defineStep } from '../definition.ts'
import { prepareOutputFile } from '../files/output-file.ts'
import { EDIT_OUTPUTS, EDITS_FILES } from './edited-file.ts'
import { describeBrokenSopsChecksum } from './sops.ts'

const fileHasText = (file: string, text: string): boolean =>
  statSync(file, { throwIfNoEntry: false })?.size === Buffer.byteLength(text) && readFileSync(file, 'utf8') === text

function describeMerge(inFiles: string[], outFile: string): string {
  if (inFiles.length === 1) return `Wrote ${inFiles[0]} to ${outFile}`
  return [`Merged ${inFiles.length} YAML files to ${outFile}`, ...inFiles].join('\n- ')
}

export default defineStep({
  name: 'yaml-merge',
  summary: 'Merges YAML files into one. Later files win.',
  details:
    'Maps merge, and null removes a key. Lists are replaced, but for those that Kubernetes merges by a key, such as a ' +
    "Deployment's containers. See [Editing files](../editing.md#merging).",
  example: 'inFiles:\n  - chart/values.yaml\n  - deploy/prod/values.yaml\noutFile: out/values.yaml',
  config: v.strictObject({
    inFiles: required(nonEmptyList(nonEmptyText), 'The files to merge, the weakest first.'),
    outFile: required(nonEmptyText, 'The file to write. Its folders are created.'),
    ignoreMissingFiles: optional(flag, 'Whether to pass over an input that does not exist.', false),
  }),
  outputs: { ...EDIT_OUTPUTS, commitMessage: 'A description of the merge, for `git-commit`, if any input exists.' },
  effect: EDITS_FILES,
  async run({ inFiles, outFile, ignoreMissingFiles }, { workspace, log }) {
    const inputs: { text: string; file: string }[] = []
    for (const [index, file] of inFiles.entries()) {
      const absolutePath = workspace.resolve(file, ['inFiles', index])
      if (!ignoreMissingFiles || existsSync(absolutePath))
        inputs.push({ text: await readTextFile(absolutePath, file), file })
    }
    const merged = mergeYaml(inputs)
    const sopsWarning = inputs.length > 1 && describeBrokenSopsChecksum(outFile, merged)
    if (sopsWarning) log.warn(sopsWarning)
    const target = prepareOutputFile(workspace, outFile, 'outFile')
    const changed = !fileHasText(target, merged)
    if (changed) await replaceFile(target, merged)
    const names = inputs.map(({ file }) => file)
    return { outputs: { ...(names.length > 0 && { commitMessage: describeMerge(names, outFile) }), changed } }
  },
})
