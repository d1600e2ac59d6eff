import * as v from 'valibot'
import { json } from '../../documents/json/format.ts'
import { flag, nonEmptyList, nonEmptyText, optional, required } from '../../schema/fields.ts'
import { defineStep } from '../definition.ts'
import { EDIT_OUTPUTS, EDITS_FILES } from './edited-file.ts'
import { createFileField, runUpdateStep, updateItemFields, UPDATES_DESCRIPTION } from './update-step.ts'

const update = v.strictObject({
  ...updateItemFields,
  create: optional(
    flag,
    'A missing key is added unless this is false. If it is true, so is a list item that a selector does not find.',
  ),
})

export default defineStep({
  name: 'json-update',
  summary: 'Changes values in a JSON file and leaves every other byte as it is.',
  details: '[Editing files](../editing.md) has the key syntax and the rule for types.',
  example: 'path: deploy/prod/config.json\nupdates:\n  - key: services.#(name=="web").version\n    value: v1.4.0',
  config: v.strictObject({
    path: required(nonEmptyText, 'The JSON file.'),
    updates: required(nonEmptyList(update), UPDATES_DESCRIPTION),
    createFile: createFileField,
  }),
  outputs: EDIT_OUTPUTS,
  effect: EDITS_FILES,
  run: (config, context) => runUpdateStep(json, config, context),
})
