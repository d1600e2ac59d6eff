// Prints values as Go does: with `%v`, with `encoding/json` and with `%q`.
import { JSON_NUMBER } from '../../values/config-value.ts'
import { RawExpressionError } from '../error.ts'
import type { Budget } from '../limits.ts'
import { Struct } from '../struct.ts'
import { boxDate } from '../time/time.ts'
import { elementsOf } from './coerce.ts'
import { formatFloat } from './float-text.ts'
import { AnyKeyMap, entriesOf } from './maps.ts'
import { toBytes } from './utf8.ts'
import { Boxed, isNil, SpelledNumber, type Value, WholeFloat } from './value.ts'

function countAgainstBudget(text: string, budget: Budget): string {
  budget.spendCharacters(text.length)
  return text
}

/** As Go's `%v` prints a value, which is what `string()` gives. */
export function printGoValue(value: Value | undefined, budget: Budget, depth = 0): string {
  if (typeof value === 'string') return depth === 0 ? value : countAgainstBudget(value, budget)
  if (value === null || value === undefined) return '<nil>'
  if (typeof value === 'number') return Number.isSafeInteger(value) ? String(value) : formatFloat(value)
  if (typeof value !== 'object') return typeof value === 'function' ? 'func' : String(value)

  budget.spendOnNestedValue(depth)
  const print = (part: Value | undefined): string => {
    budget.spendSteps(8)
    return printGoValue(part, budget, depth + 1)
  }
  const elements = elementsOf(value)
  if (elements) return countAgainstBudget(`[${elements.map(print).join(' ')}]`, budget)
  const entries = entriesOf(value)
  if (entries)
    return countAgainstBudget(`map[${entries.map(([key, part]) => `${print(key)}:${print(part)}`).join(' ')}]`, budget)
  if (!(value instanceof Struct)) return (boxDate(value) as Boxed).toString()
  const fields = Object.values(value.fields).filter((field) => typeof field !== 'function')
  return countAgainstBudget(`{${fields.map(print).join(' ')}}`, budget)
}

const hex = (code: number, width: number): string => code.toString(16).padStart(width, '0')

/** Go escapes what could be mistaken for HTML, too. */
function jsonString(text: string): string {
  const escape = (character: string): string => `\\u${hex(character.toWellFormed().charCodeAt(0), 4)}`
  // Lone surrogates, which stand for invalid bytes (see utf8.ts), are split off so that they are written as U+FFFD.
  const pieces = text.split(/([<>&\u2028\u2029\ud800-\udfff])/u)
  return `"${pieces.map((piece, index) => (index % 2 ? escape(piece) : JSON.stringify(piece).slice(1, -1))).join('')}"`
}

function jsonNumber(value: number): string {
  if (!Number.isFinite(value)) throw new RawExpressionError(`JSON has no form for ${formatFloat(value)}.`)
  return String(value)
}

/** As Go's `encoding/json` writes a value: keys are sorted. With an indent, each element has its own line. */
export function printGoJson(root: Value, indent: string, budget: Budget): string {
  const wrap = (open: string, items: string[], close: string, depth: number): string => {
    if (indent === '' || items.length === 0) return open + items.join(',') + close
    const margin = `\n${indent.repeat(depth)}`
    budget.spendCharacters(items.length * margin.length)
    return `${open}${margin}${indent}${items.join(`,${margin}${indent}`)}${margin}${close}`
  }
  const print = (item: Value | undefined, depth: number): string => {
    budget.spendOnNestedValue(depth)
    budget.spendSteps(8)
    const value = boxDate(item ?? null)
    if (value === null || isNil(value)) return 'null'
    if (typeof value === 'string') return jsonString(countAgainstBudget(value, budget))
    if (typeof value === 'number') return jsonNumber(value)
    if (typeof value === 'function') throw new RawExpressionError('JSON has no form for a function.')
    if (typeof value !== 'object') return String(value)
    if (value instanceof WholeFloat && Object.is(value.value, -0)) return '-0'
    if (value instanceof SpelledNumber) return JSON_NUMBER.test(value.text) ? value.text : jsonString(value.text)
    if (value instanceof AnyKeyMap)
      throw new RawExpressionError('JSON has no form for the maps of groupBy() and fromPairs().')
    if (value instanceof Boxed) return print(value.serialised(), depth)
    if (value instanceof Uint8Array) return print(Buffer.from(value).toString('base64'), depth)
    if (Array.isArray(value))
      return wrap(
        '[',
        Array.from(value, (element) => print(element, depth + 1)),
        ']',
        depth,
      )
    const members = (entriesOf(value) ?? []).map(
      ([key, member]) => `${print(key, depth)}:${indent && ' '}${print(member, depth + 1)}`,
    )
    return wrap('{', members, '}', depth)
  }
  return print(root, 0)
}

/** A value that is not a string, as a template and `quote()` write it: as JSON, but any spelling of a number is bare. */
export const printForTemplate = (value: Value, budget: Budget): string =>
  value instanceof SpelledNumber ? value.text : printGoJson(value, '', budget)

const SHORT_ESCAPES: Record<string, string> = {
  '\x07': 'a',
  '\b': 'b',
  '\f': 'f',
  '\n': 'n',
  '\r': 'r',
  '\t': 't',
  '\v': 'v',
  '"': '"',
  '\\': '\\',
}

// Built on first use: as a literal, its Unicode classes would add a millisecond to every start.
let needsEscape: RegExp | undefined

/** As Go's `%q` writes a string. */
export function printGoQuoted(text: string): string {
  needsEscape ??= new RegExp(String.raw`["\\]|[^\p{L}\p{M}\p{N}\p{P}\p{S} ]`, 'gu')
  const escaped = text.replace(needsEscape, (character) => {
    const code = character.codePointAt(0) ?? 0
    const bytes = toBytes(character)
    if (bytes.length === 1) return `\\${SHORT_ESCAPES[character] ?? `x${bytes.toString('hex')}`}`
    return code > 0xffff ? `\\U${hex(code, 8)}` : `\\u${hex(code, 4)}`
  })
  return `"${escaped}"`
}
