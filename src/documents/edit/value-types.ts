// Decides which type a new value is written with: the one that the user names, or that of the value it replaces.
import {
  ArtifactVersion,
  type ConfigValue,
  inferJsonValue,
  inferUntypedValue,
  isConfigObject,
  JSON_NUMBER,
  ParsedNumber,
  scalarPrintedAs,
  textOf,
  UntypedValue,
  withoutFinalNewline,
  YamlLiteral,
} from '../../values/config-value.ts'
import { mapValues, tryParseJson } from '../../values/json.ts'
import { EditRefusedError, type FileFormat } from '../format.ts'
import { MAX_DEPTH } from '../limits.ts'
import { parsedNumberOf } from '../parsed-numbers.ts'
import { childOf, type DocumentNode, type DocumentValue, primitiveOf } from '../tree.ts'

export const VALUE_TYPES = ['string', 'number', 'integer', 'float', 'boolean', 'null', 'json', 'int', 'bool'] as const
export type ValueType = (typeof VALUE_TYPES)[number]

const INTEGER = /^-?(?:0|[1-9]\d*)$/

function refuseNil(value: ConfigValue): void {
  if (value instanceof UntypedValue && value.result === null) {
    throw new EditRefusedError('its expression gave nil. Check the names in it, or give it a default with ??.')
  }
}

/** What decides a type besides the old value. */
interface TypingContext {
  format: FileFormat
  knownNumbers?: ReadonlySet<string>
  /** The key that the value goes under. */
  name?: string
}

/** Helm renders a number of seven digits or more with an exponent, as in `2.0260101e+07`. */
const isLongVersion = ({ text }: UntypedValue, { name = '' }: TypingContext): boolean =>
  /^\d{7,}$/.test(text) && /(?:tag|version|revision|commit|sha)$/i.test(name)

function numberOrBoolean({ text, result }: UntypedValue, { knownNumbers }: TypingContext): DocumentValue {
  if (typeof result === 'number' || typeof result === 'bigint' || typeof result === 'boolean') return result
  const bare = withoutFinalNewline(text)
  const known = result === undefined && knownNumbers?.has(bare) ? parsedNumberOf(bare) : undefined
  if (known) return new YamlLiteral(known.text, known.result)
  const isLongInteger = /^-?[1-9]\d{15,18}$/.test(bare) && BigInt.asIntN(64, BigInt(bare)) === BigInt(bare)
  return scalarPrintedAs(bare) ?? (isLongInteger ? BigInt(bare) : text)
}

function typeLikeOldValue(value: UntypedValue, old: DocumentNode | undefined, context: TypingContext): ConfigValue {
  if (value instanceof ArtifactVersion && value.isQuoted) return value.text
  const oldValue = primitiveOf(old)
  const isOldScalar = oldValue !== undefined && oldValue !== null
  // A workflow pastes an output that is nil as the word null.
  if (isOldScalar && value.result === undefined && withoutFinalNewline(value.text) === 'null') {
    throw new EditRefusedError(
      'the value is a bare null, which is what an earlier step gives for a key that it did not find. ' +
        'Check that step. To write null, add type: null. To write the word, put it in quotes.',
    )
  }
  if (typeof oldValue === 'string' && oldValue !== '') return value.text
  const parsed = value instanceof ParsedNumber ? value : value.result
  if (parsed instanceof ParsedNumber) return new YamlLiteral(parsed.text, parsed.result)
  if (old && oldValue === undefined) return inferUntypedValue(value)
  if (isOldScalar && oldValue !== '') return numberOrBoolean(value, context)
  return isLongVersion(value, context) ? value.text : (value.result ?? inferUntypedValue(value))
}

/** Gives each untyped part of the value a type, from the node `old` that it replaces. A new key has no `old`. */
export function inferValueType(
  value: ConfigValue,
  old: DocumentNode | undefined,
  context: TypingContext,
  depth = 0,
): DocumentValue {
  if (depth > MAX_DEPTH) throw new EditRefusedError(`the value nests deeper than the limit of ${MAX_DEPTH} levels.`)
  refuseNil(value)
  if (value instanceof UntypedValue) return inferValueType(typeLikeOldValue(value, old, context), old, context, depth)
  if (value instanceof YamlLiteral) return context.format.allowsLiteral(value.text) ? value : inferJsonValue(value)
  if (Array.isArray(value))
    return value.map((item, index) => inferValueType(item, childOf(old, String(index)), context, depth + 1))
  if (isConfigObject(value))
    return mapValues(value, (member, key) =>
      inferValueType(member, childOf(old, key), { ...context, name: key }, depth + 1),
    )
  if (typeof value === 'number' && !Number.isFinite(value))
    throw new EditRefusedError(`${value} is not a finite number.`)
  if (typeof value === 'string' && !value.isWellFormed())
    throw new EditRefusedError('the value is not well-formed Unicode.')
  return value
}

function parseAsType(text: string, type: Exclude<ValueType, 'string'>): DocumentValue | undefined {
  if (type === 'json') return tryParseJson(text)
  if (type === 'null') return /^(?:null|~|)$/i.test(text) ? null : undefined
  if (type === 'boolean' || type === 'bool') {
    return /^(?:true|yes|on)$/i.test(text) ? true : /^(?:false|no|off)$/i.test(text) ? false : undefined
  }
  if (!(type === 'integer' || type === 'int' ? INTEGER : JSON_NUMBER).test(text)) return undefined
  return new YamlLiteral(type === 'float' && INTEGER.test(text) ? `${text}.0` : text, Number(text))
}

/** The value as the type that the user named, whatever its destination holds. */
export function convertToType(value: ConfigValue, type: ValueType): DocumentValue {
  refuseNil(value)
  const text = textOf(value)
  if (value instanceof ParsedNumber && type !== 'string' && parseAsType(text, type) === undefined)
    return convertToType(value.result, type)
  const result = type === 'string' ? text : parseAsType(text.trim(), type)
  if (result !== undefined) return result
  throw new EditRefusedError(`${/^.{0,80}$/.test(text) ? `"${text}"` : 'the value'} is not of the type ${type}.`)
}
