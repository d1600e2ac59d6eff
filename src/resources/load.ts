import { readdir, stat } from 'node:fs/promises'
import path from 'node:path'
import { ConfigError } from '../values/errors.ts'
import { compareBytewise } from '../values/json.ts'
import { formatFieldPath, type Position } from '../values/position.ts'
import { type ConfigDocument, parseConfigDocuments } from './config-yaml.ts'
import { type Resource, resourcesIn } from './resource.ts'
import { readTextFile } from './text-file.ts'
import { unrecognisedIn } from './unrecognised.ts'
import { unusedSettingsIn } from './unused-settings.ts'

const SKIPPED_FOLDERS = ['.git', 'node_modules']
// A Stage that cannot be read stops only what needs that Stage. These hold the windows of Stages that can be read.
const MENTIONS_WINDOWS = /\b(ProjectConfig|ClusterConfig|promotionWindows)\b/
// Writing one of these twice drops the first, as when the dash before a second window or a "---" is missing.
const GATE_KEYS =
  /^(kind|spec|promotionWindows|dtstart|dtend|rrule|requestedFreight|sources|stages|requiredSoakTime|verification|analysisTemplates)$/

export interface LoadProblem {
  /** With `unreadable-file` and `helm-template`, the whole file was left out. */
  code: 'unreadable-file' | 'helm-template' | 'repeated-key' | 'misspelt-kind' | 'unused-resource' | 'unused-field'
  message: string
  position: Position
  /** The kinds that a file which was left out seems to hold. */
  kinds: string[]
  /** What was not read may hold a gate or a promotion window, so nothing may be deployed. */
  mayHoldGate?: boolean
}

export interface Loaded {
  resources: Resource[]
  problems: LoadProblem[]
}

/** The YAML files at or below a path, in a stable order. Links to folders are not followed. */
export async function yamlFilesAt(cwd: string, typed: string): Promise<string[]> {
  const info = await stat(path.resolve(cwd, typed)).catch(() => undefined)
  if (!info) throw new ConfigError(`There is no file or folder "${typed}".`)
  if (!info.isDirectory()) return [typed]

  const entries = await readdir(path.resolve(cwd, typed), { withFileTypes: true })
  const files: string[] = []
  for (const entry of entries.sort((left, right) => compareBytewise(left.name, right.name))) {
    const child = path.join(typed, entry.name).replaceAll(path.sep, '/')
    if (!entry.isDirectory()) files.push(...(/\.ya?ml$/i.test(entry.name) ? [child] : []))
    else if (!SKIPPED_FOLDERS.includes(entry.name)) files.push(...(await yamlFilesAt(cwd, child)))
  }
  return files
}

/** `text` is undefined if not even that could be read, and the file may then hold anything. */
function leftOut(error: ConfigError, file: string, text: string | undefined): LoadProblem {
  const position = error.position ?? { file, line: 1, column: 1 }
  const kinds = [...(text ?? '').matchAll(/^kind: *["']?(\w+)/gm)].map(([, kind = '']) => kind)
  const mayHoldGate = text === undefined || MENTIONS_WINDOWS.test(text.replace(/^\s*#.*/gm, ''))
  if (/(?<!\$)\{\{-?\s*(\.[A-Z]|\$|\/\*|(if|range|with|end|include|define|template|toYaml|tpl)\b)/.test(text ?? '')) {
    const message = 'This file looks like a Helm template and was left out. Render it with helm template first.'
    return { code: 'helm-template', message, position, kinds, mayHoldGate }
  }
  const field = error.field?.length ? `${formatFieldPath(error.field)}: ` : ''
  return { code: 'unreadable-file', message: field + error.message, position, kinds, mayHoldGate }
}

function problemsIn(document: ConfigDocument, own: Resource[], file: string, mentionsWindows: boolean): LoadProblem[] {
  const hasGates = own.some(({ kind }) => /^(Stage|ProjectConfig|ClusterConfig)$/.test(kind))
  const repeated = document.repeatedKeys.flatMap(({ key, position }) => {
    const mayHoldGate = (hasGates && GATE_KEYS.test(key)) || (mentionsWindows && key === 'kind')
    const message = `The key "${key}" is written twice in this map. ${mayHoldGate ? 'Is a "-" or a "---" missing?' : 'The last one counts.'}`
    return own.length > 0 || mayHoldGate ? { code: 'repeated-key' as const, message, position, mayHoldGate } : []
  })
  const unrecognised = unrecognisedIn(document, file).map((found) => ({
    ...found,
    mayHoldGate: found.code === 'misspelt-kind',
  }))
  const unused = own.flatMap(unusedSettingsIn).map((found) => ({ ...found, code: 'unused-field' as const }))
  return [...repeated, ...unrecognised, ...unused].map((problem) => ({ ...problem, kinds: [] }))
}

async function loadFile(cwd: string, file: string): Promise<Loaded> {
  let text: string | undefined
  try {
    text = await readTextFile(path.resolve(cwd, file), file)
    if (!/kind|kargo\.akuity\.io|promotionWindows/.test(text)) return { resources: [], problems: [] }
    const documents = parseConfigDocuments(text, file).map((document) => ({ ...document, own: resourcesIn(document) }))
    const mentionsWindows = MENTIONS_WINDOWS.test(text)
    return {
      resources: documents.flatMap(({ own }) => own),
      problems: documents.flatMap((document) => problemsIn(document, document.own, file, mentionsWindows)),
    }
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error
    return { resources: [], problems: [leftOut(error, file, text)] }
  }
}

/** Loads files and trees. A file that cannot be read is reported, and does not stop the others. */
export async function loadResources(cwd: string, paths: readonly string[]): Promise<Loaded> {
  const found = await Promise.all(paths.map((typed) => yamlFilesAt(cwd, typed)))
  const files = new Map(found.flat().map((file) => [path.resolve(cwd, file), file]))
  const loaded: Loaded[] = []
  for (const file of files.values()) loaded.push(await loadFile(cwd, file))
  return {
    resources: loaded.flatMap(({ resources }) => resources),
    problems: loaded.flatMap(({ problems }) => problems),
  }
}
