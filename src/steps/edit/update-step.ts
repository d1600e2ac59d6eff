// What yaml-update, json-update and toml-update share: the fields of an update, and applying updates to a file.
import { existsSync } from 'node:fs'
import * as v from 'valibot'
import type { DocumentChoice } from '../../documents/choose-document.ts'
import { type AppliedUpdate, describeKey, Editor, type KeyUpdate } from '../../documents/edit/editor.ts'
import { VALUE_TYPES } from '../../documents/edit/value-types.ts'
import type { FileFormat } from '../../documents/format.ts'
import { printKey } from '../../documents/keys/key.ts'
import { anyConfigValue, flag, nonEmptyText, optional, required } from '../../schema/fields.ts'
import { ConfigError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import type { StepResult } from '../definition.ts'
import { readJobNote, rememberEdit } from '../job-notes.ts'
import { changesOf, logChanges } from './edit-log.ts'
import {
  changedOrAll,
  type EditedFile,
  formatCommitMessage,
  newWorkspaceFile,
  openWorkspaceFile,
} from './edited-file.ts'
import { describeIneffectiveEdits } from './ineffective-edits.ts'
import { adviceOnKey } from './key-advice.ts'
import { rememberedNumbers } from './parsed-number-notes.ts'
import { describeBrokenSopsChecksum } from './sops.ts'

/** The fields of one item of `updates`. */
export const updateItemFields = {
  key: required(nonEmptyText, 'The key, such as `image.tag`, `args.0` or `containers.#(name=="web").image`.'),
  value: required(anyConfigValue, 'The new value: a scalar, a map or a list.'),
  type: optional(v.picklist(VALUE_TYPES), 'The type to write, whatever the key holds now. `json` parses the value.'),
  create: optional(flag, 'Whether to add the key, and the maps above it, if it is missing. The default is false.'),
}

export const UPDATES_DESCRIPTION = 'The changes, made in order. If one fails, none is written.'

export const createFileField = optional(
  flag,
  'Whether to create the file, with its folders and the keys of the updates, if it is missing. The default is false.',
)

interface UpdateConfig {
  path: string
  createFile?: boolean
  document?: DocumentChoice
  updates: (KeyUpdate & { key: string })[]
}

interface AppliedItem extends AppliedUpdate {
  key: string
  changed: boolean
}

/** Sets one value. If the editor refuses, the error points to item `index` of `listField` in the step's config. */
export function applyUpdateItem(editor: Editor, update: KeyUpdate, listField: string, index: number): AppliedItem {
  try {
    const applied = editor.set(update)
    const key = describeKey(update.key)
    return { ...applied, key, changed: applied.written.some(({ changed }) => changed) }
  } catch (cause) {
    if (!(cause instanceof ConfigError)) throw cause
    const advice = typeof update.key === 'string' ? adviceOnKey(update.key) : ''
    throw new ConfigError(cause.message + advice, { field: [listField, index], cause })
  }
}

/** Says in the log and in the job's notes what the updates did to a file, once that is saved. */
export function reportUpdates(context: StepContext, file: EditedFile, items: AppliedItem[], changed: boolean): void {
  const { log, notes } = context
  const changes = items.flatMap(({ key, written }) =>
    written.flatMap((place) => changesOf(place, written.length > 1 ? printKey(place.path) : key)),
  )
  const descriptions = logChanges(context, file.name, changes)
  const earlierEdits = (readJobNote(notes, 'edits') ?? []).filter((edit) => edit.file === file.absolutePath)
  const warnings = describeIneffectiveEdits(
    items.flatMap(({ written }) => written),
    earlierEdits.flatMap(({ keys }) => keys),
    context.freight.items.flatMap(({ images = [] }) => images),
  )
  for (const warning of warnings) log.warn(`${file.name}: ${warning}`)
  const sopsWarning = changed && describeBrokenSopsChecksum(file.name, file.text)
  if (sopsWarning) log.warn(sopsWarning)
  rememberEdit(notes, { file: file.absolutePath, keys: items.map(({ key }) => key), changed, descriptions })
}

export async function runUpdateStep(
  format: FileFormat,
  { path, createFile, document, updates }: UpdateConfig,
  context: StepContext,
): Promise<StepResult> {
  const isNewFile = createFile === true && !existsSync(context.workspace.resolve(path, ['path']))
  const file = isNewFile
    ? newWorkspaceFile(context.workspace, path, format.emptyText)
    : await openWorkspaceFile(context.workspace, path)
  const editor = new Editor(format, file.text, path)
  const knownNumbers = new Set(rememberedNumbers(context.notes))
  const items = updates.map((update, index) =>
    applyUpdateItem(
      editor,
      {
        ...update,
        knownNumbers,
        ...(isNewFile ? { create: true, document: undefined } : { document: update.document ?? document }),
      },
      'updates',
      index,
    ),
  )
  const changed = await file.save(editor.text())
  if (isNewFile) context.log.info(`${path} is created.`)
  reportUpdates(context, file, items, changed)
  for (const [index, { key, nearest }] of items.entries()) {
    if (nearest !== undefined && !isNewFile && updates[index]?.create === undefined)
      context.log.warn(`${path} had no ${key}, so it is added. Did you mean "${nearest}"?`)
  }
  const lines = changedOrAll(items).map(
    ({ key, written }) => `${key}: ${format.printOneLine(written[0]?.value ?? null)}`,
  )
  return { outputs: { commitMessage: formatCommitMessage(`Updated ${path}`, lines), changed } }
}
