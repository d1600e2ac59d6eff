import path from 'node:path'
import { EXPECTED_TYPES, type ExpectedType } from '../../../expression/check/expected-type.ts'
import { ExpressionError, type ExpressionOptions } from '../../../expression/expression.ts'
import { type Dialect, DIALECTS } from '../../../expression/program.ts'
import { isTruthy } from '../../../expression/query/compiler.ts'
import type { YamlContext } from '../../../resources/loading/config-yaml.ts'
import { inferJsonValue } from '../../../values/config-value.ts'
import { ConfigError } from '../../../values/errors.ts'
import { isJsonObject, type JsonObject, printJson, tryParseJson } from '../../../values/json.ts'
import { defineCommand } from '../../command-definition.ts'
import { evaluateExpressionOrTemplate } from './evaluate.ts'

/** The YAML parser is slow to load, so it is imported only if the text is not JSON. */
async function parseVariables(text: string, name: string, origin: YamlContext): Promise<JsonObject> {
  let value = tryParseJson(text)
  if (value === undefined) {
    const { parseConfig } = await import('../../../resources/loading/config-yaml.ts')
    value = inferJsonValue(parseConfig(text, name, origin).value)
  }
  if (value === null || isJsonObject(value)) return value ?? {}
  throw new ConfigError(`${name} must hold a YAML or JSON map, such as {"replicas": 3}.`)
}

async function readVariables(inline: string | undefined, file: string | undefined, cwd: string): Promise<JsonObject> {
  const inlineVariables = inline === undefined ? {} : await parseVariables(inline, 'env', 'input')
  if (file === undefined) return inlineVariables
  const { readTextFile } = await import('../../../resources/loading/text-file.ts')
  return {
    ...(await parseVariables(await readTextFile(path.resolve(cwd, file), file), file, 'resource')),
    ...inlineVariables,
  }
}

// tsc does not rewrite the extension of an import() that stands inside `export default`.
const importBatch = (): Promise<typeof import('./batch.ts')> => import('./batch.ts')
const importCustomFunctions = (): Promise<typeof import('../../custom-functions.ts')> =>
  import('../../custom-functions.ts')

export default defineCommand({
  summary: 'Evaluates an expression or a template against data.',
  details:
    'The language is expr-lang, as in Kargo, or the smaller query dialect. Pass untrusted text in env, never in the expression.',
  examples: [
    `waybill eval 'replicas * 2' --env '{"replicas": 3}'`,
    `waybill eval --dialect query 'user.name starts "a"' --env-file event.json`,
    `waybill eval --template 'stage/\${% stage %}' --env 'stage: prod'`,
    'waybill eval --batch < questions.jsonl',
  ],
  options: {
    expression: { kind: 'text', positional: true, description: 'The expression, with no delimiters.' },
    template: {
      kind: 'text',
      verbatim: true,
      description: 'A text with expressions written ${% … %}, in place of an expression.',
    },
    env: { kind: 'text', placeholder: 'MAP', description: 'The variables, as a JSON or YAML map.' },
    envFile: { kind: 'text', placeholder: 'FILE', description: 'A JSON or YAML file of variables. Those in env win.' },
    dialect: { kind: 'text', choices: DIALECTS, description: 'The language of the expression. The default is expr.' },
    expect: {
      kind: 'text',
      choices: EXPECTED_TYPES,
      description: 'The type that the result must have. Numbers are cast.',
    },
    warnOnAny: { kind: 'flag', description: 'With expect, refuse an expression whose type its text does not show.' },
    timezone: {
      kind: 'text',
      placeholder: 'ZONE',
      description: 'The zone of now() and date(), such as Europe/Berlin.',
    },
    functions: { kind: 'text', placeholder: 'FILE', description: 'A JavaScript module of custom functions.' },
    failIfFalse: { kind: 'flag', description: 'Fail if the result is false, nil, zero or empty.' },
    batch: {
      kind: 'flag',
      only: 'cli',
      description: 'Read a JSON line {expr or template, env, dialect} at a time, and print {value, type} or {error}.',
    },
  },
  outputs: {
    result: 'The result: a string as it is, and anything else as JSON. The output json is always JSON.',
    type: 'Its type, such as bool, int, float, string, array, map or nil.',
  },
  actionExample: `expression: errors / requests < 0.01
env: '{"errors": 3, "requests": 1200}'
fail-if-false: true`,

  async run({ expression, template, batch, failIfFalse, ...given }, session) {
    const source = expression ?? template
    if ([expression, template, batch || undefined].filter((one) => one !== undefined).length !== 1) {
      throw new ConfigError(
        `Give exactly one of an expression${session.host === 'cli' ? ', --template and --batch' : ' and a template'}.`,
      )
    }
    if (template !== undefined && (given.dialect === 'query' || given.expect !== undefined)) {
      throw new ConfigError('A template takes neither the query dialect nor an expected type.')
    }
    const env = await readVariables(given.env, given.envFile, session.cwd)
    const options: ExpressionOptions = {
      dialect: given.dialect as Dialect | undefined,
      expect: given.expect as ExpectedType | undefined,
      warnOnAny: given.warnOnAny,
      timezone: given.timezone,
      signal: session.signal,
    }
    if (given.functions !== undefined) {
      const { loadCustomFunctions } = await importCustomFunctions()
      options.functions = await loadCustomFunctions(given.functions, session.cwd)
    }
    if (source === undefined) {
      const { evaluateBatch } = await importBatch()
      await evaluateBatch(env, options, session)
      return { json: null, text: '' }
    }

    const request = { source, isTemplate: template !== undefined, env }
    const { value, type } = await evaluateExpressionOrTemplate(request, options, (message) =>
      session.log.warn(message),
    ).catch((cause: unknown) => {
      throw cause instanceof ExpressionError && cause.phase === 'compile'
        ? new ConfigError(cause.message, { cause })
        : cause
    })
    const text = typeof value === 'string' ? value : printJson(value)
    return {
      json: session.host === 'action' ? value : { value, type },
      text,
      textIsValue: true,
      outputs: { result: value, type },
      ...(failIfFalse &&
        !isTruthy(value) && {
          exitCode: 1,
          error: `The result is ${printJson(value)}. This must hold: ${source.trim()}`,
        }),
    }
  },
})
