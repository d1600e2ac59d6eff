import * as v from 'valibot'
import { toml } from '../../documents/toml/format.ts'
import { nonEmptyList, nonEmptyText, required } from '../../schema/fields.ts'
import { defineStep } from '../definition.ts'
import { EDIT_OUTPUTS, EDITS_FILES } from './edited-file.ts'
import { createFileField, runUpdateStep, updateItemFields, UPDATES_DESCRIPTION } from './update-step.ts'

export default defineStep({
  name: 'toml-update',
  summary: 'Changes values in a TOML file and leaves every other byte as it is.',
  details:
    'Keys reach tables, dotted keys, inline tables, arrays and `[[tables]]`. See [Editing files](../editing.md).',
  example: 'path: deploy/prod/config.toml\nupdates:\n  - key: app.version\n    value: v1.4.0',
  config: v.strictObject({
    path: required(nonEmptyText, 'The TOML file.'),
    updates: required(nonEmptyList(v.strictObject(updateItemFields)), UPDATES_DESCRIPTION),
    createFile: createFileField,
  }),
  outputs: EDIT_OUTPUTS,
  effect: EDITS_FILES,
  run: (config, context) => runUpdateStep(toml, config, context),
})
