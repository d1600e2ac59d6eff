import { RawExpressionError } from '../error.ts'
import { asMapKey, isIn } from '../model/access.ts'
import {
  add,
  divide,
  exponentiate,
  multiply,
  negate,
  operandTypeError,
  range,
  remainder,
  subtract,
} from '../model/arithmetic.ts'
import { compare, equal } from '../model/compare.ts'
import { numberOf } from '../model/numbers.ts'
import { typeNameOf, typeOf } from '../model/type-of.ts'
import { contains, endsWith, fromBytes, startsWith } from '../model/utf8.ts'
import { isNil, type Value } from '../model/value.ts'
import type { AstNodeOf, BinaryOperator, OrderOperator } from '../syntax/ast.ts'
import { foldConstant } from './calls.ts'
import { compileFastPath } from './fast-paths.ts'
import { type CompiledNode, constant, type Frame } from './frame.ts'
import { compileRegexMatch } from './regex-match.ts'
import type { CompilerScope, MissingKeyUse } from './scope.ts'

type BinaryOperation = (left: Value, right: Value, frame: Frame) => Value

export function throwNotBool(value: Value, offset: number): never {
  throw new RawExpressionError(`Expected a bool, but got ${typeNameOf(value)}.`, offset)
}

/** An operator that tests two strings. It gives false if either side is nil. */
const stringOperation =
  (operator: string, test: (text: string, part: string, frame: Frame) => boolean): BinaryOperation =>
  (left, right, frame) => {
    if (typeof left === 'string' && typeof right === 'string') {
      frame.spendOnReading(left)
      return test(left, right, frame)
    }
    if (isNil(left) || isNil(right)) return false
    throw operandTypeError(operator, typeOf(left), typeOf(right))
  }

const ORDERING_OPERATIONS: Record<OrderOperator, BinaryOperation> = {
  '<': (left, right, frame) => compare(left, right, frame) < 0,
  '>': (left, right, frame) => compare(left, right, frame) > 0,
  '<=': (left, right, frame) => compare(left, right, frame) <= 0,
  '>=': (left, right, frame) => compare(left, right, frame) >= 0,
}

const OPERATIONS: Record<Exclude<BinaryOperator, '&&' | '||' | '??' | 'matches'>, BinaryOperation> = {
  ...ORDERING_OPERATIONS,
  '==': equal,
  '!=': (left, right, frame) => !equal(left, right, frame),
  in: isIn,
  contains: stringOperation('contains', contains),
  startsWith: stringOperation('startsWith', startsWith),
  endsWith: stringOperation('endsWith', endsWith),
  '..': range,
  '+': add,
  '-': subtract,
  '*': multiply,
  '/': divide,
  '%': remainder,
  '**': exponentiate,
}

/**
 * Compiles `||`, whose `shortCircuitValue` is true, or `&&`. Only the left side must be a bool. expr-lang optimises a
 * constant side away, which changes results: `x && true` is `x` whatever its type, and `x && false` skips `x`.
 */
function compileLogical(
  shortCircuitValue: boolean,
  left: CompiledNode,
  right: CompiledNode,
  offset: number,
): CompiledNode {
  if (left.constant === !shortCircuitValue) return right
  if (right.constant === !shortCircuitValue) return left
  if (left.constant === shortCircuitValue || right.constant === shortCircuitValue) return constant(shortCircuitValue)
  if (shortCircuitValue) {
    return (frame) => {
      const value = left(frame)
      return value === false ? right(frame) : value === true || throwNotBool(value, offset)
    }
  }
  return (frame) => {
    const value = left(frame)
    return value === true ? right(frame) : value !== false && throwNotBool(value, offset)
  }
}

/** `x in ["a", "b"]` is a look-up by key in expr-lang, so `x` must be a string. `x in 1..9` makes no array. */
function compileConstantMembership(
  { right }: AstNodeOf<'binary'>,
  haystack: CompiledNode,
): BinaryOperation | undefined {
  const elements = haystack.constant
  if (Array.isArray(elements) && elements.length > 0 && elements.every((element) => typeof element === 'string')) {
    const strings = new Set(elements)
    return (needle) => {
      if (needle !== null && typeof needle !== 'string')
        throw new RawExpressionError(`Cannot look for ${typeNameOf(needle)} among strings.`)
      return strings.has(asMapKey(needle))
    }
  }
  if (right.kind !== 'binary' || right.operator !== '..') return undefined
  const [first, last] = [right.left, right.right].map((bound) => (bound.kind === 'literal' ? bound.value : null))
  if (typeof first !== 'number' || typeof last !== 'number') return undefined
  return (needle) => {
    const number = numberOf(needle) ?? NaN
    return Number.isInteger(number) && number >= first && number <= last
  }
}

/** Whether expr-lang evaluates this at compile time. It must match, since `compileLogical` treats constants apart. */
function isFoldable(
  operator: BinaryOperator,
  { constant: left }: CompiledNode,
  { constant: right }: CompiledNode,
): boolean {
  if (left === undefined || right === undefined) return false
  const { kind } = typeOf(left)
  if (operator === '==') return kind === typeOf(right).kind && ['int', 'string', 'bool'].includes(kind)
  return ['+', '-', '*', '/', '%', '**'].includes(operator)
}

function missingKeyUseIn({ operator, left, right }: AstNodeOf<'binary'>): MissingKeyUse {
  if (operator === '??') return 'tested for nil'
  if (operator !== '==' && operator !== '!=') return 'used'
  return [left, right].some((side) => side.kind === 'literal' && side.value === null) ? 'tested for nil' : 'compared'
}

/** `missingKey` is the use of the whole result. The right side of `??` is that result, as `b` is in `a ?? b ?? c`. */
export function compileBinary(
  node: AstNodeOf<'binary'>,
  scope: CompilerScope,
  missingKey: MissingKeyUse,
): CompiledNode {
  const { operator, offset, promised } = node
  const left = scope.compile(node.left, missingKeyUseIn(node))
  let right = scope.compile(node.right, operator === '??' ? missingKey : missingKeyUseIn(node))
  if (operator === '&&' || operator === '||') return compileLogical(operator === '||', left, right, node.left.offset)
  if (operator === '??') {
    return (frame) => {
      const value = left(frame)
      return isNil(value) ? right(frame) : value
    }
  }

  let apply = operator === 'in' ? compileConstantMembership(node, right) : undefined
  if (apply) right = constant(null)
  else if (operator !== 'matches') apply = OPERATIONS[operator]
  else {
    const test = stringOperation(operator, compileRegexMatch(right, node.right.offset, scope.settings))
    apply = (text, pattern, frame) => test(text instanceof Uint8Array ? fromBytes(text) : text, pattern, frame)
  }
  const general: BinaryOperation = (one, other, frame) => {
    frame.errorOffset = offset
    // The checker typed both sides alike, and expr-lang relies on that. So `findIndex(…) == -1` is an error when
    // nothing is found, since the result is then nil and not an int.
    if (promised && (typeOf(one) !== promised || typeOf(other) !== promised))
      throw operandTypeError(operator, typeOf(one), typeOf(other))
    return apply(one, other, frame)
  }
  const code = compileFastPath(operator, left, right, general) ?? ((frame) => general(left(frame), right(frame), frame))
  return isFoldable(operator, left, right) ? foldConstant(code, scope.settings, offset) : code
}

export function compileOrdering(node: AstNodeOf<'ordering'>, scope: CompilerScope): CompiledNode {
  const first = scope.compile(node.first)
  const links = node.links.map(({ operator, operand, offset }) => ({
    holds: ORDERING_OPERATIONS[operator],
    code: scope.compile(operand),
    offset,
  }))
  return (frame) => {
    let left = first(frame)
    for (const { holds, code, offset } of links) {
      const right = code(frame)
      frame.errorOffset = offset
      if (!holds(left, right, frame)) return false
      left = right
    }
    return true
  }
}

export function compileUnary(
  { operator, operand: node, offset }: AstNodeOf<'unary'>,
  scope: CompilerScope,
): CompiledNode {
  const operand = scope.compile(node)
  if (operator === '+') return operand
  const code: CompiledNode =
    operator === '!'
      ? (frame) => {
          const value = operand(frame)
          return typeof value === 'boolean' ? !value : throwNotBool(value, offset)
        }
      : (frame) => {
          const value = operand(frame)
          frame.errorOffset = offset
          return negate(value)
        }
  return operand.constant === undefined ? code : foldConstant(code, scope.settings, offset)
}
