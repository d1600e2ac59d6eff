import { didYouMean } from '../../values/suggestion.ts'
import { quoteForMessage, RawExpressionError } from '../error.ts'
import { asMapKey, readMember, slice, tryReadMember } from '../model/access.ts'
import { keysOf, ownEntry } from '../model/maps.ts'
import { descriptionOfStringMap } from '../model/string-map.ts'
import { isMap, isNil, isRecord, type Value, type ValueMap } from '../model/value.ts'
import { type AstNode, type AstNodeOf, variablePathOf } from '../syntax/ast.ts'
import type { CompiledNode, Frame } from './frame.ts'
import type { CompilerScope, MissingKeyUse } from './scope.ts'

/** What a `?.` gives for nil. Members and methods pass it on, and the end of the chain turns it into nil. */
export const SHORT_CIRCUITED: Value = []

/** A name that objects do not inherit can be read directly, which is much faster than checking for an own property. */
const isInherited = (name: string): boolean => name in Object.prototype

export function compileName(name: string, { variables }: Pick<CompilerScope, 'variables'>): CompiledNode {
  const slot = variables.indexOf(name)
  if (slot >= 0) return (frame) => frame.variables?.[slot] ?? null
  if (name === '$env') return (frame) => frame.env
  return isInherited(name) ? (frame) => ownEntry(frame.env, name) ?? null : (frame) => frame.env[name] ?? null
}

/** A hint for a path that is nil: a similar key, if the data lacks one of the path's names, or else to use `?.`. */
function hintForNilPath(path: string[], frame: Frame): string {
  let container: Value = frame.env
  for (const name of path) {
    if (!isMap(container)) break
    const found: Value | undefined = tryReadMember(container, name, frame)
    const hint = found === undefined ? didYouMean(name, keysOf(container)) : ''
    if (hint) return hint
    container = found ?? null
  }
  return ' If it may be missing, use "?.".'
}

/** Returns a function that makes the error for reading a member of `object` when `object` is nil. */
export function nilAccessErrorFor(
  object: AstNode,
  scope: CompilerScope,
): (key: Value, frame: Frame) => RawExpressionError {
  const variables = [...scope.variables]
  return (key, frame) => {
    const path = variablePathOf(object)?.map(({ name }) => name)
    const hint = hintForNilPath(path && !variables.includes(path[0] ?? '') ? path : [], frame)
    const what = typeof key === 'string' ? quoteForMessage(key) : 'an element'
    return new RawExpressionError(`Cannot read ${what}${path ? `: ${path.join('.')} is nil` : ' of nil'}.${hint}`)
  }
}

export function compileMember(
  node: AstNodeOf<'member'>,
  scope: CompilerScope,
  missingKey: MissingKeyUse,
): CompiledNode {
  const { optional, offset } = node
  const object = scope.compile(node.object)
  const keyCode = scope.compile(node.key)
  const makeNilError = nilAccessErrorFor(node.object, scope)
  const read = (container: Value, frame: Frame): Value => {
    if (container === SHORT_CIRCUITED || (optional && isNil(container))) return SHORT_CIRCUITED
    const key = keyCode(frame)
    if (typeof key === 'number' && Array.isArray(container) && container[key] !== undefined) return container[key]
    frame.errorOffset = offset
    if (container === null) throw makeNilError(key, frame)
    const value = readMember(container, key, frame)
    const map = value === null && missingKey !== 'tested for nil' && descriptionOfStringMap(container)
    if (!map) return value
    if (missingKey === 'used')
      (frame.missingKeys ??= []).push({ key: asMapKey(key), map, known: keysOf(container as ValueMap) })
    return ''
  }
  const name = keyCode.constant
  if (typeof name !== 'string' || isInherited(name)) return (frame) => read(object(frame), frame)
  return (frame) => {
    const container = object(frame)
    const value = isRecord(container) ? container[name] : undefined
    return value === undefined ? read(container, frame) : value
  }
}

export function compileChain(node: AstNodeOf<'chain'>, scope: CompilerScope, missingKey: MissingKeyUse): CompiledNode {
  const body = scope.compile(node.body, missingKey)
  return (frame) => {
    const value = body(frame)
    return value === SHORT_CIRCUITED || isNil(value) ? null : value
  }
}

export function compileSlice(node: AstNodeOf<'slice'>, scope: CompilerScope): CompiledNode {
  const object = scope.compile(node.object)
  const from = node.from && scope.compile(node.from)
  const to = node.to && scope.compile(node.to)
  return (frame) => {
    const value = object(frame)
    const start = from?.(frame)
    const end = to?.(frame)
    frame.errorOffset = node.offset
    return slice(value, start, end, frame)
  }
}
