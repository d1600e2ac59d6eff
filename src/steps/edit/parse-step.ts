// What yaml-parse, json-parse and toml-parse share: their `outputs` field, and reading those outputs from a file.
import * as v from 'valibot'
import { chooseDocument, type DocumentChoice } from '../../documents/choose-document.ts'
import type { FileFormat } from '../../documents/format.ts'
import { readKey } from '../../documents/keys/read-key.ts'
import { nodeToParsedData } from '../../documents/node-to-json.ts'
import { toStoredOutputs } from '../../documents/parsed-numbers.ts'
import { SourceText } from '../../documents/source-text.ts'
import { type DocumentNode, primitiveOf } from '../../documents/tree.ts'
import { ExpressionError } from '../../expression/error.ts'
import type { Value } from '../../expression/model/value.ts'
import { evaluateOnParsedData, toExpressionValue } from '../../expression/parsed-data.ts'
import { exactlyOneOf, nonEmptyList, nonEmptyText, optional, required } from '../../schema/fields.ts'
import type { ConfigValue } from '../../values/config-value.ts'
import { ConfigError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import type { StepEffect, StepResult } from '../definition.ts'
import { openWorkspaceFile } from './edited-file.ts'
import { adviceOnKey } from './key-advice.ts'
import { rememberParsedNumbers } from './parsed-number-notes.ts'

export const READS_FILES: StepEffect = { reach: 'workspace', files: 'reads' }

interface ParseOutput {
  name: string
  fromExpression?: string
  fromKey?: string
}

const nameField = required(nonEmptyText, 'The name of the output.')
const EXPRESSION_DESCRIPTION =
  'An expression without delimiters, such as `image.tag`. The top-level keys are its variables, and `$env` is the whole document.'
const OUTPUTS_DESCRIPTION = 'The outputs to give. Each has the type of its result, and a number keeps its spelling.'

export const parseOutputsField: v.GenericSchema<ParseOutput[]> = required(
  nonEmptyList(v.strictObject({ name: nameField, fromExpression: required(nonEmptyText, EXPRESSION_DESCRIPTION) })),
  OUTPUTS_DESCRIPTION,
)

/** An action's `outputs`, whose items may name a key in place of an expression. */
export const parseActionOutputsField: v.GenericSchema<ParseOutput[]> = required(
  nonEmptyList(
    v.pipe(
      v.strictObject({
        name: nameField,
        fromExpression: optional(nonEmptyText, EXPRESSION_DESCRIPTION),
        fromKey: optional(nonEmptyText, 'A key, written as for an update. The step fails if it is missing or empty.'),
      }),
      exactlyOneOf('fromExpression', 'fromKey'),
    ),
  ),
  OUTPUTS_DESCRIPTION,
)

interface ParseConfig {
  path: string
  document?: DocumentChoice
  outputs: ParseOutput[]
}

function requireValueAtKey(format: FileFormat, source: SourceText, root: DocumentNode, key: string): ConfigValue {
  const { found, isPlural, whyMissing } = readKey(format, source, root, key)
  const values = found.map((place) => nodeToParsedData(place.node, place.source))
  const isEmpty = (value: ConfigValue): boolean =>
    value === null || value === '' || (typeof value === 'object' && Object.keys(value).length === 0)
  const problem = whyMissing ?? (values.some(isEmpty) ? 'the key is there, but its value is null or empty.' : undefined)
  if (problem !== undefined) throw new ConfigError(`Cannot read ${key} from ${source.file}: ${problem}`)
  return isPlural ? values : (values[0] ?? null)
}

export async function runParseStep(
  format: FileFormat,
  { path, document, outputs }: ParseConfig,
  { workspace, log, notes }: StepContext,
): Promise<StepResult> {
  const source = new SourceText((await openWorkspaceFile(workspace, path)).text, path)
  const root = chooseDocument(format.parse(source).roots, source, document)
  if (primitiveOf(root) === null || source.text.trim() === '')
    throw new ConfigError(`${path} is empty.`, { field: ['path'] })
  if (primitiveOf(root) !== undefined)
    throw new ConfigError(`${path} holds one scalar, not a map or list.`, { field: ['path'] })

  const needsVariables = outputs.some(({ fromKey }) => fromKey === undefined)
  const variables: Value = needsVariables ? toExpressionValue(nodeToParsedData(root, source)) : null
  const results: [string, ConfigValue][] = []
  for (const [index, { name, fromExpression = '', fromKey }] of outputs.entries()) {
    try {
      const result =
        fromKey === undefined
          ? await evaluateOnParsedData(fromExpression, variables)
          : requireValueAtKey(format, source, root, fromKey)
      if (result === null) log.info(`The output "${name}" is null: ${fromExpression.trim()} is nil in ${path}.`)
      results.push([name, result])
    } catch (cause) {
      if (cause instanceof ExpressionError) {
        const field = ['outputs', index, 'fromExpression']
        throw new ConfigError(`Cannot read "${name}" from ${path}: ${cause.message}`, { field, cause })
      }
      if (!(cause instanceof ConfigError)) throw cause
      throw new ConfigError(cause.message + adviceOnKey(fromKey ?? ''), { field: ['outputs', index], cause })
    }
  }
  const values = Object.fromEntries(results)
  rememberParsedNumbers(notes, values)
  return toStoredOutputs(values)
}
