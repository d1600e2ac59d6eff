import * as v from 'valibot'
import { withYamlFormat } from '../../documents/yaml/with-format.ts'
import { nonEmptyList, nonEmptyText, optional, required } from '../../schema/fields.ts'
import { defineStep } from '../definition.ts'
import { documentChoiceSchema, documentField } from './document-field.ts'
import { EDIT_OUTPUTS, EDITS_FILES } from './edited-file.ts'
import { createFileField, runUpdateStep, updateItemFields, UPDATES_DESCRIPTION } from './update-step.ts'

const update = v.strictObject({
  ...updateItemFields,
  document: optional(documentChoiceSchema, "The document for this update, in place of the step's."),
})

export default defineStep({
  name: 'yaml-update',
  summary: 'Changes values in a YAML file and leaves every other byte as it is.',
  details: '[Editing files](../editing.md) has the key syntax, the rule for types, and what happens to anchors.',
  example: 'path: deploy/prod/values.yaml\nupdates:\n  - key: image.tag\n    value: v1.4.0',
  config: v.strictObject({
    path: required(nonEmptyText, 'The YAML file.'),
    updates: required(nonEmptyList(update), UPDATES_DESCRIPTION),
    createFile: createFileField,
    document: documentField,
  }),
  outputs: EDIT_OUTPUTS,
  effect: EDITS_FILES,
  run: (config, context) => withYamlFormat((yaml) => runUpdateStep(yaml, config, context)),
})
