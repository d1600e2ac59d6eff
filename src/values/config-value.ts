import { LimitError } from './errors.ts'
import { type Json, mapValues, printJson, tryParseJson } from './json.ts'
import type { FieldPath } from './position.ts'

/** An expression's result, or an unquoted scalar of an action input. It takes its type from where it goes. */
export class Untyped {
  /** What a string field gets. */
  readonly text: string
  /** The expression's own result: the whole text when a template mixes text and expressions. Absent for a scalar. */
  readonly result: Json | undefined

  constructor(text: string, result?: Json) {
    this.text = text
    this.result = result
  }
}

/** A number or boolean written in a resource file. It has its YAML type and keeps its spelling, such as `1.10`. */
export class Literal {
  readonly text: string
  readonly value: number | bigint | boolean

  constructor(text: string, value: number | bigint | boolean) {
    this.text = text
    this.value = value
  }
}

/** Configuration before it has reached its destination. A plain string here is a string for good. */
export type ConfigValue = null | boolean | number | bigint | string | Untyped | Literal | ConfigValue[] | ConfigMap
export interface ConfigMap {
  [key: string]: ConfigValue
}

export function isConfigMap(value: ConfigValue | undefined): value is ConfigMap {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false
  return !(value instanceof Untyped || value instanceof Literal)
}

/** The number, boolean or null that prints as exactly this text, if there is one. */
export function scalarPrintedAs(text: string): number | boolean | null | undefined {
  if (text === 'true' || text === 'false') return text === 'true'
  if (text === 'null') return null
  // A short commit hash such as 1e21 must stay text, so exponents never count.
  if (!/^-?\d+(\.\d+)?$/.test(text)) return undefined
  const number = Number(text)
  return String(number) === text && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : undefined
}

/** The text without the one line break that a YAML block scalar adds. */
export const withoutFinalNewline = (text: string): string => (text.endsWith('\n') ? text.slice(0, -1) : text)

const MAX_JSON_DEPTH = 1000

function nestsWithin(value: Json, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return true
  return levels > 0 && Object.values(value).every((member) => nestsWithin(member, levels - 1))
}

function freeValueOfText(text: string): Json {
  const bare = withoutFinalNewline(text)
  const scalar = scalarPrintedAs(bare)
  if (scalar !== undefined) return scalar
  const data = (/^\s*[[{]/.test(bare) ? tryParseJson(bare) : undefined) ?? text
  if (nestsWithin(data, MAX_JSON_DEPTH)) return data
  throw new LimitError('A JSON text nests deeper than the limit of 1,000 levels.')
}

/** The value in a place with no type of its own: a var, `compose-output` or metadata. */
export function freeValue(value: ConfigValue): Json {
  if (value instanceof Untyped) {
    return value.result === undefined || typeof value.result === 'string' ? freeValueOfText(value.text) : value.result
  }
  if (value instanceof Literal) {
    return typeof value.value === 'boolean' || String(value.value) === value.text ? value.value : value.text
  }
  if (Array.isArray(value)) return value.map(freeValue)
  return isConfigMap(value) ? mapValues(value, freeValue) : value
}

/** The value as a string field would get it. */
export function textOf(value: ConfigValue): string {
  if (typeof value === 'string') return value
  return value instanceof Untyped || value instanceof Literal ? value.text : printJson(freeValue(value))
}

/** Every string in a value, with its path. */
export function textsIn(value: ConfigValue | undefined, path: FieldPath = []): [FieldPath, string][] {
  if (typeof value === 'string') return [[path, value]]
  if (Array.isArray(value)) return value.flatMap((item, index) => textsIn(item, [...path, index]))
  return isConfigMap(value) ? Object.entries(value).flatMap(([key, item]) => textsIn(item, [...path, key])) : []
}
