import { compileExpression } from '../../../expression/expression.ts'
import { FunctionRegistry } from '../../../expression/functions.ts'
import type { MetricSpec } from '../../../resources/kinds/analysis-template.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import { ConfigError, messageOf } from '../../../values/errors.ts'
import { type Json, printJson } from '../../../values/json.ts'
import type { IsPending } from './arguments.ts'
import type { AnalysisVerdict } from './measurement.ts'

const MAX_SHOWN_LENGTH = 200

function parseNumber(value: unknown, pattern: RegExp): number {
  if (typeof value === 'number' || typeof value === 'bigint') return Number(value)
  if (typeof value === 'string' && pattern.test(value)) return Number(value.replace('Inf', 'Infinity'))
  throw new Error(`${printJson(value)} is not such a number`)
}

const FLOAT = /^(?:[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|Inf)|NaN)$/

/** The functions that Argo Rollouts gives to conditions. */
const functions = new FunctionRegistry()
  .register('asInt', { argCount: 1, evaluate: ([value]) => Math.trunc(parseNumber(value, /^[+-]?\d+$/)) })
  .register('asFloat', { signatures: ['(any) => float'], evaluate: ([value]) => parseNumber(value, FLOAT) })
  .register('isNaN', { argCount: 1, evaluate: ([value]) => Number.isNaN(parseNumber(value, FLOAT)) })
  .register('isInf', { argCount: 1, evaluate: ([value]) => Math.abs(parseNumber(value, FLOAT)) === Infinity })
  .register('isNil', { argCount: 1, evaluate: ([value]) => value === null })
  .register('default', { argCount: 2, evaluate: ([value, fallback]) => value ?? fallback })

/** Prints numbers without JSON, which cannot express the NaN and infinity that Prometheus often returns. */
function formatResult(result: Json): string {
  if (Array.isArray(result)) return `[${result.map(formatResult).join(', ')}]`
  return typeof result === 'number' ? String(result) : printJson(result)
}

type Condition = (result: Json) => boolean

async function compileCondition(
  metric: MetricSpec,
  field: `${'success' | 'failure'}Condition`,
  isPending: IsPending,
): Promise<Condition | undefined> {
  const source = metric[field]
  if (!source || isPending(source)) return undefined
  const expression = await compileExpression(source, { functions }).catch((error) => {
    throw new ConfigError(`${field}: ${messageOf(error)}`)
  })
  return (result) => {
    const value = expression.evaluate({ result })
    if (typeof value !== 'boolean') throw new Error(`${field} gave ${formatResult(value)}, and not true or false.`)
    return value
  }
}

/**
 * If only one condition is given, the other is its opposite. If both are given, failure takes precedence, and a result
 * that meets neither is Inconclusive.
 */
export async function compileConditions(
  metric: MetricSpec,
  isPending: IsPending,
): Promise<(result: Json, runtime: Runtime) => AnalysisVerdict> {
  const succeeds = await compileCondition(metric, 'successCondition', isPending)
  const fails = await compileCondition(metric, 'failureCondition', isPending)
  return (result, { secrets }) => {
    // Secrets are masked before the text is truncated, or half of a secret could be left unmasked.
    const shown = secrets.redact(formatResult(result))
    const message = `The result was ${shown.length > MAX_SHOWN_LENGTH ? `${shown.slice(0, MAX_SHOWN_LENGTH)}…` : shown}.`
    try {
      const [success = true, failure = !success] = [succeeds?.(result), fails?.(result)]
      return { phase: failure ? 'Failed' : success ? 'Successful' : 'Inconclusive', message }
    } catch (error) {
      return { phase: 'Error', message: `${message} It could not be judged: ${messageOf(error)}` }
    }
  }
}

export async function evaluateTime(source: string): Promise<Date> {
  try {
    const { value, type } = (await compileExpression(source)).evaluateWithType()
    if (typeof value === 'string' && type === 'time.Time') return new Date(value)
    throw new Error(`it gives ${type}`)
  } catch (error) {
    throw new ConfigError(`"${source}" is not a time such as now() - duration("5m"): ${messageOf(error)}`)
  }
}
