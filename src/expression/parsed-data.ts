// Evaluates expressions on what a parse step read, so that its numbers keep their spelling.
import { ArtifactVersion, type ConfigValue, isConfigObject, ParsedNumber } from '../values/config-value.ts'
import { mapValues } from '../values/json.ts'
import { loadExpressionSettings } from './expression.ts'
import { toConfigResult } from './model/to-plain-data.ts'
import { SpelledNumber, type Value } from './model/value.ts'
import { Program } from './program.ts'
import { removeAddedQuotes } from './template.ts'

/** Data as an expression reads it. The data must be plain but for its parsed numbers and artifact versions. */
export function toExpressionValue(data: ConfigValue): Value {
  if (data instanceof ParsedNumber) return new SpelledNumber(data.text, data.result)
  if (data instanceof ArtifactVersion) return data.text
  if (Array.isArray(data)) return data.map(toExpressionValue)
  return isConfigObject(data) ? mapValues(data, toExpressionValue) : (data as Value)
}

/** Evaluates an expression with the functions that templates have. `env` comes from `toExpressionValue`. */
export async function evaluateOnParsedData(source: string, env: Value): Promise<ConfigValue> {
  const program = new Program(source, {}, await loadExpressionSettings(source, { kargoFunctions: true }))
  return program.run(
    env as object,
    (value, frame) =>
      (typeof value === 'string' ? removeAddedQuotes(value, frame) : undefined) ?? toConfigResult(value, frame),
  )
}
