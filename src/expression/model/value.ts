import type { Json } from '../../values/json.ts'
import type { Budget } from '../limits.ts'
import { formatFloat } from './float-text.ts'

// A value knows its type and a type's methods take values, so both are declared here. check/types.ts has the rest.

/** `counter` is a Go type whose values are integers but which arithmetic does not take, such as `time.Month`. */
type Kind =
  'any' | 'nil' | 'bool' | 'int' | 'uint' | 'float' | 'string' | 'array' | 'map' | 'func' | 'struct' | 'counter'

export interface Type {
  readonly kind: Kind
  /** Go's name for it. Two types are the same when their ids are. */
  readonly id: string
  /** What an array or map holds. The checker may know more than the id says. */
  readonly element?: Type
  /** This is a function because methods refer to their own type, which is not yet defined when they would be read. */
  readonly methods?: () => Readonly<Record<string, Method>>
}

export interface FunctionSignature {
  readonly params: readonly Type[]
  /** The type of any further arguments. */
  readonly rest?: Type
  readonly returns: Type
}

export interface Method extends FunctionSignature {
  run(self: Boxed, args: Value[], budget: Budget): Value
}

export const INT: Type = { kind: 'int', id: 'int' }
export const UINT8: Type = { kind: 'uint', id: 'uint8' }
export const UINT64: Type = { kind: 'uint', id: 'uint64' }
export const FLOAT: Type = { kind: 'float', id: 'float64' }

/**
 * What an expression computes with. The caller's data is used as it is, so the commonest Go types are plain
 * JavaScript: a safe integer or a bigint is an int, and any other number is a float.
 */
export type Value =
  null | boolean | number | bigint | string | Value[] | ValueMap | Uint8Array | Date | HostFunction | Boxed

export interface ValueMap {
  [key: string]: Value | undefined
}

export type HostFunction = (...args: unknown[]) => unknown

/** An int. It is a bigint only when a double cannot hold it. */
export type Int = number | bigint

/** A value of a Go type that JavaScript has no form for. */
export abstract class Boxed {
  abstract get type(): Type
  /** As Go's `%v` prints it. */
  abstract toString(): string
  /** The value that JSON and results hold in its place. */
  abstract serialised(): Value
}

/** A float with no fraction, such as 2.0. As a bare JavaScript number it would be taken for an int. */
export class WholeFloat extends Boxed {
  readonly value: number

  constructor(value: number) {
    super()
    this.value = value
  }

  get type(): Type {
    return FLOAT
  }

  toString(): string {
    return formatFloat(this.value)
  }

  serialised(): Json {
    return this.value
  }
}

/** A byte of a string, or a part of a version. Arithmetic turns it into an int. */
export class Unsigned extends Boxed {
  readonly value: Int
  readonly bits: 8 | 64

  constructor(value: Int, bits: 8 | 64) {
    super()
    this.value = value
    this.bits = bits
  }

  get type(): Type {
    return this.bits === 8 ? UINT8 : UINT64
  }

  toString(): string {
    return String(this.value)
  }

  serialised(): Json {
    return this.value
  }
}

/** A number that a parse step read. It computes as its value does, and prints as its file spells it. */
export class SpelledNumber extends Boxed {
  readonly text: string
  readonly value: number | bigint

  constructor(text: string, value: number | bigint) {
    super()
    this.text = text
    this.value = value
  }

  get type(): Type {
    return typeof this.value === 'bigint' || Number.isSafeInteger(this.value) ? INT : FLOAT
  }

  toString(): string {
    return this.text
  }

  serialised(): Json {
    return this.value
  }
}

export const withoutSpelling = (value: Value): Value => (value instanceof SpelledNumber ? value.value : value)

/** A Go type that is defined as an integer: a duration, a month or a weekday. `int()` gives its `count`. */
export abstract class NamedInteger extends Boxed {
  readonly count: bigint

  constructor(count: bigint) {
    super()
    this.count = count
  }

  serialised(): Json {
    return wrapToInt64(this.count)
  }
}

/** Go's nil slice: an empty array that also equals nil. */
export const NIL_ARRAY: Value[] = []
Object.freeze(NIL_ARRAY)

/** Go's nil map. It equals nil, and yet a key can be read from it. */
export const NIL_MAP: ValueMap = Object.freeze({})

export const isNil = (value: Value): boolean => value === null || value === NIL_ARRAY || value === NIL_MAP

/** Makes a float of a number, boxing it if it would otherwise be taken for an int. */
export const float = (value: number): number | WholeFloat =>
  Number.isSafeInteger(value) ? new WholeFloat(value) : value

/** Overflows as an int64 does. */
export function wrapToInt64(value: bigint): Int {
  const wrapped = BigInt.asIntN(64, value)
  const number = Number(wrapped)
  return Number.isSafeInteger(number) ? number : wrapped
}

/** The quick test for the maps that JSON and YAML give. `isMap` is the full one. */
export const isRecord = (value: unknown): value is ValueMap =>
  typeof value === 'object' && value !== null && value.constructor === Object

/** Any object that is not an array, a boxed value, a Date or bytes counts as a map of its own properties. */
export function isMap(value: Value): value is ValueMap {
  if (typeof value !== 'object' || value === null) return false
  return !(Array.isArray(value) || value instanceof Boxed || value instanceof Date || value instanceof Uint8Array)
}

/** Unlike an assignment, this makes `__proto__` a key like any other. */
export function setKey<T>(map: Record<string, T>, key: string, value: T): void {
  if (key !== '__proto__') map[key] = value
  else Object.defineProperty(map, key, { value, enumerable: true, writable: true, configurable: true })
}
