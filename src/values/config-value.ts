// Config values that keep their spelling until the destination decides their type, so that the tag 1.10 is never 1.1.
import { LimitError } from './errors.ts'
import { type Json, mapValues, printJson, tryParseJson } from './json.ts'
import type { FieldPath } from './position.ts'

/** An expression's result, or an unquoted scalar of an action input. The field that receives it decides its type. */
export class UntypedValue {
  /** The value that a string field gets. */
  readonly text: string
  /**
   * The expression's result, or the whole text if a template mixes text and expressions.
   * It is undefined for a scalar of an action input.
   */
  readonly result: ConfigValue | undefined

  constructor(text: string, result?: ConfigValue) {
    this.text = text
    this.result = result
  }
}

/**
 * A number that a parse step read, with the spelling that its file has, such as `1.10` or `0755`. Where a number is
 * wanted it is the number, and anywhere else it is the text. An expression's result may hold it at any depth.
 */
export class ParsedNumber extends UntypedValue {
  declare readonly result: number | bigint

  constructor(text: string, result: number | bigint) {
    super(text, result)
  }
}

/**
 * A tag, version or commit ID of the Freight that looks like a number, such as `20260101`. It stays text in a var or an
 * output. Unless `quote()` made it, it still takes the type of a field, or of a number that it replaces in a file.
 */
export class ArtifactVersion extends UntypedValue {
  readonly isQuoted: boolean

  constructor(text: string, isQuoted: boolean) {
    super(text, text)
    this.isQuoted = isQuoted
  }
}

/** A number or boolean written in a resource file. It has its YAML type and keeps its spelling, such as `1.10`. */
export class YamlLiteral {
  readonly text: string
  readonly value: number | bigint | boolean

  constructor(text: string, value: number | bigint | boolean) {
    this.text = text
    this.value = value
  }
}

/** Configuration that has not been decoded for its destination yet. Unlike an `UntypedValue`, a string stays one. */
export type ConfigValue =
  null | boolean | number | bigint | string | UntypedValue | YamlLiteral | ConfigValue[] | ConfigObject
export interface ConfigObject {
  [key: string]: ConfigValue
}

export function isConfigObject(value: ConfigValue | undefined): value is ConfigObject {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false
  return !(value instanceof UntypedValue || value instanceof YamlLiteral)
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

export const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/

const MAX_JSON_DEPTH = 1000

function isWithinDepth(value: Json, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return true
  return levels > 0 && Object.values(value).every((member) => isWithinDepth(member, levels - 1))
}

function inferJsonValueFromText(text: string): Json {
  const bare = withoutFinalNewline(text)
  const scalar = scalarPrintedAs(bare)
  if (scalar !== undefined) return scalar
  const data = (/^\s*[[{]/.test(bare) ? tryParseJson(bare) : undefined) ?? text
  if (isWithinDepth(data, MAX_JSON_DEPTH)) return data
  throw new LimitError('A JSON text nests deeper than the limit of 1,000 levels.')
}

/** The data that an untyped value stands for where nothing gives it a type. Parsed numbers are left as they are. */
export function inferUntypedValue(value: UntypedValue): ConfigValue {
  if (value instanceof ParsedNumber) return value
  if (value instanceof ArtifactVersion) return value.text
  const { text, result } = value
  return result === undefined || typeof result === 'string' ? inferJsonValueFromText(text) : result
}

/** As `inferJsonValue`, but parsed numbers are left as they are, for a destination that hands them on. */
export function inferKeepingParsedNumbers(value: ConfigValue): ConfigValue {
  if (value instanceof UntypedValue) return inferUntypedValue(value)
  if (Array.isArray(value)) return value.map(inferKeepingParsedNumbers)
  return isConfigObject(value) ? mapValues(value, inferKeepingParsedNumbers) : inferJsonValue(value)
}

/**
 * Converts a value for a destination that has no type of its own: a var, `compose-output` or metadata. Untyped text
 * becomes a number, boolean or null only if that prints as the same text, and JSON objects and arrays are parsed.
 */
export function inferJsonValue(value: ConfigValue): Json {
  if (value instanceof ParsedNumber) return String(value.result) === value.text ? value.result : value.text
  if (value instanceof UntypedValue) return inferJsonValue(inferUntypedValue(value))
  if (value instanceof YamlLiteral) {
    return typeof value.value === 'boolean' || String(value.value) === value.text ? value.value : value.text
  }
  if (Array.isArray(value)) return value.map(inferJsonValue)
  return isConfigObject(value) ? mapValues(value, inferJsonValue) : value
}

/** The value as a string field would get it. */
export function textOf(value: ConfigValue): string {
  if (typeof value === 'string') return value
  return value instanceof UntypedValue || value instanceof YamlLiteral ? value.text : printJson(inferJsonValue(value))
}

/** Every string in a value, with its path. */
export function stringsWithPaths(value: ConfigValue | undefined, path: FieldPath = []): [FieldPath, string][] {
  if (typeof value === 'string') return [[path, value]]
  if (Array.isArray(value)) return value.flatMap((item, index) => stringsWithPaths(item, [...path, index]))
  return isConfigObject(value)
    ? Object.entries(value).flatMap(([key, item]) => stringsWithPaths(item, [...path, key]))
    : []
}
