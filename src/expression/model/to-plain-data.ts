// Converts an expression's values to plain JavaScript data, for its caller and for custom functions.
import { type ConfigValue, ParsedNumber } from '../../values/config-value.ts'
import { isPlainObject, type Json } from '../../values/json.ts'
import { RawExpressionError } from '../error.ts'
import type { Budget } from '../limits.ts'
import { methodsOfMap } from '../struct.ts'
import { boxDate, Time } from '../time/time.ts'
import { Boxed, NIL_ARRAY, NIL_MAP, setKey, SpelledNumber, type Value, type ValueMap } from './value.ts'

/** Who gets the data. A function takes times as Dates, and only a config keeps the spelling of a parsed number. */
type Receiver = 'caller' | 'config' | 'function'

/** Copies only what has to change, so that data which passes through an expression costs no memory. */
function toPlain(value: Value | undefined, receiver: Receiver, budget: Budget, depth: number): unknown {
  if (typeof value === 'string') {
    budget.spendOnReading(value)
    return value.toWellFormed()
  }
  if (typeof value === 'function' && receiver !== 'function')
    throw new RawExpressionError('The result holds a function. Call it with ().')
  if (typeof value !== 'object' || value === null) return value ?? null
  if (value === NIL_MAP) return null

  budget.spendOnNestedValue(depth)
  if (Array.isArray(value)) {
    budget.spendSteps(value.length)
    let copy: unknown[] | undefined = value === NIL_ARRAY ? [] : undefined
    for (let index = 0; index < value.length; index++) {
      const element = value[index]
      if (typeof element === 'number') continue
      const plain = toPlain(element, receiver, budget, depth + 1)
      if (plain !== element) (copy ??= value.slice())[index] = plain
    }
    return copy ?? value
  }
  if (receiver === 'function' && (value instanceof Date || value instanceof Time))
    return value instanceof Time ? value.toDate() : value
  if (receiver === 'config' && value instanceof SpelledNumber) return new ParsedNumber(value.text, value.value)
  const lifted = boxDate(value)
  if (lifted instanceof Boxed) return toPlain(lifted.serialised(), receiver, budget, depth + 1)
  if (value instanceof Uint8Array) return receiver === 'function' ? value : Buffer.from(value).toString('base64')
  return mapToPlain(value as ValueMap, receiver, budget, depth)
}

function mapToPlain(map: ValueMap, receiver: Receiver, budget: Budget, depth: number): unknown {
  const keys = Object.keys(map)
  budget.spendSteps(keys.length)
  let copy: Record<string, unknown> | undefined = isPlainObject(map) && !methodsOfMap(map) ? undefined : { ...map }
  for (const key of keys) {
    const member = map[key]
    if (member === undefined) {
      delete (copy ??= { ...map })[key]
      continue
    }
    const plain = toPlain(member, receiver, budget, depth + 1)
    if (plain !== member) setKey((copy ??= { ...map }), key, plain)
  }
  return copy ?? map
}

/** A result for the caller. A time is RFC 3339 text, and a duration is its nanoseconds. */
export const toPlainResult = (value: Value, budget: Budget): Json => toPlain(value, 'caller', budget, 0) as Json

/** As `toPlainResult`, but a number that a parse step read keeps its spelling. */
export const toConfigResult = (value: Value, budget: Budget): ConfigValue =>
  toPlain(value, 'config', budget, 0) as ConfigValue

/** An argument for a JavaScript function. A time is a Date. */
export const toPlainArgument = (value: Value, budget: Budget): unknown => toPlain(value, 'function', budget, 0)
