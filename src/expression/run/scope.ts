import type { AstNode } from '../syntax/ast.ts'
import type { CompiledNode } from './frame.ts'
import type { ExpressionSettings } from './settings.ts'

/**
 * What a member is read for, in case a Go map of strings lacks it. It is "" unless the expression asks whether it is
 * nil, with `??` or `== nil`. Only a "" that is `used` is worth a warning.
 */
export type MissingKeyUse = 'used' | 'compared' | 'tested for nil'

/** The part of the compiler that the functions which compile one kind of node can use. */
export interface CompilerScope {
  readonly settings: ExpressionSettings
  /** The names that `let` has declared around the node. Each one's position is its slot in the frame. */
  readonly variables: readonly string[]
  compile(node: AstNode, missingKey?: MissingKeyUse): CompiledNode
}
