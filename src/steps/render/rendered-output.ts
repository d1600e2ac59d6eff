import { lstatSync, readFileSync, rmSync } from 'node:fs'
import path from 'node:path'
import { replaceFile } from '../../runtime/atomic-file.ts'
import { TerminalError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { copyEntriesInto } from '../files/copy-entries.ts'
import { listFileTree } from '../files/file-tree.ts'
import { prepareOutputFile } from '../files/output-file.ts'
import { splitManifests } from './split-manifests.ts'

export interface ManifestFile {
  /** The file's name without `.yaml`. */
  stem: string
  text: string
  /** Names that an earlier render may have given to the same resource. */
  formerStems?: string[]
}

export const isYamlFilePath = (outPath: string): boolean => /\.ya?ml$/.test(outPath)

export const writeRenderedFile = ({ workspace }: StepContext, outPath: string, text: string): Promise<void> =>
  replaceFile(prepareOutputFile(workspace, outPath, 'outPath'), text)

/** Copies a folder of rendered files into `outPath`. Other files there are kept. */
export function copyRenderedFolder({ workspace }: StepContext, staging: string, outPath: string): void {
  copyEntriesInto(workspace, listFileTree(staging), workspace.resolve(outPath, ['outPath']))
}

const toPortableName = (stem: string): string =>
  (process.platform === 'win32' ? stem.replace(/[<>:"|?*]/g, '_') : stem).toLowerCase()

const identityOf = (text: string): string =>
  JSON.stringify(splitManifests(text).map(({ group, kind, namespace, name }) => [group, kind, namespace, name]))

/** A resource that stayed in the folder under its former name too could be deployed as it was before. */
function removeFormerFiles(
  { workspace, log }: StepContext,
  outPath: string,
  files: ManifestFile[],
  written: Set<string>,
): void {
  const folder = workspace.resolve(outPath, ['outPath'])
  for (const { stem, text, formerStems = [] } of files) {
    for (const name of formerStems.map(toPortableName)) {
      const file = path.join(folder, `${name}.yaml`)
      if (written.has(name) || path.dirname(file) !== folder) continue
      if (!lstatSync(file, { throwIfNoEntry: false })?.isFile()) continue
      if (identityOf(readFileSync(file, 'utf8')) !== identityOf(text)) continue
      rmSync(file)
      log.info(`Removed ${workspace.relative(file)}, whose resource is now in ${toPortableName(stem)}.yaml.`)
    }
  }
}

/** Writes one file for each manifest. A name that is already taken gets a number. */
export async function writeManifestFiles(context: StepContext, outPath: string, files: ManifestFile[]): Promise<void> {
  const staging = await context.scratch.directory('render')
  const requestedNames = new Set(files.map(({ stem }) => toPortableName(stem)))
  const taken = new Set<string>()
  const lastNumbers = new Map<string, number>()
  for (const { stem, text } of files) {
    if (/[/\\\0]/.test(stem))
      throw new TerminalError(`The rendered resource "${stem}" cannot name a file: it has a slash in it.`)
    const wanted = toPortableName(stem)
    let name = wanted
    while (taken.has(name) || (name !== wanted && requestedNames.has(name))) {
      lastNumbers.set(wanted, (lastNumbers.get(wanted) ?? 1) + 1)
      name = `${wanted}-${lastNumbers.get(wanted)}`
    }
    if (name !== wanted) {
      context.log.warn(`Two resources would be written to ${wanted}.yaml. The later one is in ${name}.yaml.`)
    }
    taken.add(name)
    await replaceFile(path.join(staging, `${name}.yaml`), text)
  }
  copyRenderedFolder(context, staging, outPath)
  removeFormerFiles(context, outPath, files, taken)
}
