import { LOOP_BUILTINS, type LoopBuiltin } from '../builtins/loops.ts'
import { add } from '../model/arithmetic.ts'
import { asString, elementsOf } from '../model/coerce.ts'
import { sizeOfMap } from '../model/maps.ts'
import { typeMismatchError } from '../model/type-of.ts'
import { toBytes } from '../model/utf8.ts'
import { setKey, type Value, type ValueMap } from '../model/value.ts'
import type { AstNode, AstNodeOf } from '../syntax/ast.ts'
import { compileCall, compileMethod } from './calls.ts'
import { type CompiledNode, constant, type Frame } from './frame.ts'
import { compileChain, compileMember, compileName, compileSlice } from './members.ts'
import { compileBinary, compileOrdering, compileUnary, throwNotBool } from './operators.ts'
import type { CompilerScope, MissingKeyUse } from './scope.ts'
import type { ExpressionSettings } from './settings.ts'

const ELEMENT: CompiledNode = (frame) => frame.element
const POINTERS: Record<string, CompiledNode> = { index: (frame) => frame.index, acc: (frame) => frame.accumulator }

/** The items that a loop runs over. As in expr-lang, a string gives its bytes, and a map is allowed if none is read. */
function itemsOf(value: Value, readsElements: boolean, frame: Frame): Value[] {
  if (typeof value === 'string') frame.spendSteps(4 * value.length)
  const items = elementsOf(typeof value === 'string' ? toBytes(value) : value)
  if (items) return items
  const size = sizeOfMap(value)
  if (size === undefined || (size > 0 && readsElements)) throw typeMismatchError('an array', value)
  return new Array<Value>(size).fill(null)
}

/** expr-lang reads `sum([a, b, c])` as `a + (b + c)` unless all are constants, and the order decides how floats round. */
const isSummedRightToLeft = ({ name, collection, body }: AstNodeOf<'loop'>, { constant }: CompiledNode): boolean =>
  name === 'sum' && !body && collection.kind === 'array' && collection.elements.length > 1 && constant === undefined

const compileSumRightToLeft =
  (terms: CompiledNode, offset: number): CompiledNode =>
  (frame) => {
    const values = terms(frame) as Value[]
    frame.errorOffset = offset
    return values.reduceRight((total, value) => add(value, total, frame))
  }

/** Turns a checked tree into closures. */
class Compiler implements CompilerScope {
  readonly settings: ExpressionSettings
  readonly variables: string[] = []
  /** How many nodes have been compiled. What a predicate adds to it is the predicate's cost for each element. */
  private size = 0
  private readsElement = false

  constructor(settings: ExpressionSettings) {
    this.settings = settings
  }

  compile(node: AstNode, missingKey: MissingKeyUse = 'used'): CompiledNode {
    this.size++
    switch (node.kind) {
      case 'literal':
        return constant(node.value)
      case 'name':
        return compileName(node.name, this)
      case 'pointer':
        this.readsElement ||= node.name === ''
        return POINTERS[node.name] ?? ELEMENT
      case 'unary':
        return compileUnary(node, this)
      case 'binary':
        return compileBinary(node, this, missingKey)
      case 'ordering':
        return compileOrdering(node, this)
      case 'member':
        return compileMember(node, this, missingKey)
      case 'chain':
        return compileChain(node, this, missingKey)
      case 'slice':
        return compileSlice(node, this)
      case 'call':
        return compileCall(node, this)
      case 'method':
        return compileMethod(node, this)
      case 'loop':
        return this.compileLoop(node)
      case 'let':
        return this.compileLet(node)
      case 'sequence':
        return this.compileSequence(node)
      case 'conditional':
        return this.compileConditional(node)
      case 'array':
        return this.compileArray(node)
      case 'map':
        return this.compileMap(node)
    }
  }

  private compileLoop(node: AstNodeOf<'loop'>): CompiledNode {
    const { offset } = node
    const loop = LOOP_BUILTINS.get(node.name) as LoopBuiltin
    const collection = this.compile(node.collection)
    if (isSummedRightToLeft(node, collection)) return compileSumRightToLeft(collection, offset)
    const extraCode = node.extra && this.compile(node.extra)
    const { size, readsElement: outerReads } = this
    this.readsElement = !node.body || loop.keepsElements === true
    const body = node.body ? this.compile(node.body) : ELEMENT
    const { readsElement } = this
    const steps = 1 + this.size - size
    this.readsElement = outerReads
    return (frame) => {
      const value = collection(frame)
      const extra = extraCode?.(frame)
      frame.errorOffset = offset
      const items = Array.isArray(value) ? value : itemsOf(value, readsElement, frame)
      frame.spendSteps(items.length * steps)
      const { element, index, accumulator } = frame
      const result = loop.run({ items, body, extra, frame, offset })
      frame.element = element
      frame.index = index
      frame.accumulator = accumulator
      return result
    }
  }

  private compileLet(node: AstNodeOf<'let'>): CompiledNode {
    const value = this.compile(node.value)
    const slot = this.variables.push(node.name) - 1
    const body = this.compile(node.body)
    this.variables.pop()
    return (frame) => {
      frame.variables ??= []
      frame.variables[slot] = value(frame)
      return body(frame)
    }
  }

  private compileSequence(node: AstNodeOf<'sequence'>): CompiledNode {
    const steps = node.steps.map((step) => this.compile(step))
    return (frame) => steps.reduce<Value>((_, step) => step(frame), null)
  }

  private compileConditional(node: AstNodeOf<'conditional'>): CompiledNode {
    const test = this.compile(node.test)
    const then = node.then ? this.compile(node.then) : constant(true)
    const otherwise = this.compile(node.otherwise)
    return (frame) => {
      const condition = test(frame)
      return condition === true
        ? then(frame)
        : condition === false
          ? otherwise(frame)
          : throwNotBool(condition, node.offset)
    }
  }

  private compileArray({ elements, offset }: AstNodeOf<'array'>): CompiledNode {
    const codes = elements.map((element) => this.compile(element))
    // Even a constant array is made anew, since the caller may change the one that it gets.
    const code: CompiledNode = (frame) => {
      frame.errorOffset = offset
      frame.spendElements(codes.length)
      return codes.map((element) => element(frame))
    }
    if (codes.every((element) => element.constant !== undefined))
      code.constant = codes.map((element) => element.constant ?? null)
    return code
  }

  private compileMap(node: AstNodeOf<'map'>): CompiledNode {
    const entries = node.entries.map(({ key, value }) => ({
      key: this.compile(key),
      value: this.compile(value),
      offset: key.offset,
    }))
    return (frame) => {
      const map: ValueMap = {}
      for (const entry of entries) {
        const key = entry.key(frame)
        const value = entry.value(frame)
        frame.errorOffset = entry.offset
        frame.spendElements(1)
        const name = asString(key)
        // Of two equal keys, expr-lang keeps the first.
        if (!Object.hasOwn(map, name)) setKey(map, name, value)
      }
      return map
    }
  }
}

export const compileTree = (tree: AstNode, settings: ExpressionSettings): CompiledNode =>
  new Compiler(settings).compile(tree)
