// The tree that yaml-merge works on: values with their style and comments, and with every alias written out.
import type { SourceText } from '../source-text.ts'
import { type DocumentNode, type Mapping, membersOf, resolveAlias } from '../tree.ts'
import { type Comments, findComments } from './comments.ts'

export type ScalarStyle = 'plain' | 'single' | 'double' | 'literal' | 'folded'

interface StyledBase {
  tag?: string
  /** The comment after the value, on its line. */
  lineComment?: string
  /** Makes an error that points at the value in its file. */
  errorHere(message: string): Error
}

export interface StyledScalar extends StyledBase {
  kind: 'scalar'
  /** A string's value, or any other scalar as it is spelt. */
  text: string
  style: ScalarStyle
  type: 'string' | 'null' | 'other'
  /** Whether the style is that of the value which it replaced, and so may not be able to hold the text. */
  isRestyled?: boolean
}

/** An entry of a map, or an item of a list, which has no key. */
export interface StyledMember extends Omit<Comments, 'line'> {
  key?: { text: string; style: ScalarStyle }
  value: StyledNode
}

export interface StyledCollection extends StyledBase {
  kind: 'map' | 'list'
  bracketed: boolean
  members: StyledMember[]
}

export type StyledNode = StyledScalar | StyledCollection

export interface StyledDocument extends Pick<Comments, 'head' | 'foot'> {
  root: StyledNode
}

const STYLE_BY_FIRST_CHARACTER: Record<string, ScalarStyle> = {
  "'": 'single',
  '"': 'double',
  '|': 'literal',
  '>': 'folded',
}

export const memberNamed = (node: StyledNode | undefined, name: string): StyledMember | undefined =>
  node?.kind === 'map' ? node.members.find(({ key }) => key?.text === name) : undefined

export function textOfMember(node: StyledNode | undefined, name: string): string | undefined {
  const value = memberNamed(node, name)?.value
  return value?.kind === 'scalar' && value.type !== 'null' ? value.text : undefined
}

/** `end` is where the document's text ends. The caller must have checked how far its aliases expand. */
export function toStyledDocument(source: SourceText, root: DocumentNode, end: number): StyledDocument {
  const { document, byNode } = findComments(source, root, end)
  const styleAt = (offset: number): ScalarStyle => STYLE_BY_FIRST_CHARACTER[source.text.charAt(offset)] ?? 'plain'

  const toMember = (node: DocumentNode): StyledMember => {
    const { head, foot, afterKey } = byNode.get(node) ?? {}
    return { head, foot, afterKey, value: toNode(node) }
  }
  const toEntries = (map: Mapping): StyledMember[] => {
    const styles = new Map(map.entries.map(({ key, start }) => [key, styleAt(start)]))
    return [...membersOf(map)].map(([text, node]) => ({
      ...toMember(node),
      key: { text, style: styles.get(text) ?? 'plain' },
    }))
  }
  function toNode(written: DocumentNode): StyledNode {
    const node = resolveAlias(written)
    const common = {
      tag: node.tag,
      lineComment: byNode.get(written)?.line,
      errorHere: (message: string) => source.errorAt(node.start, message),
    }
    if (node.kind !== 'scalar') {
      const members = node.kind === 'map' ? toEntries(node) : node.items.map(toMember)
      return { ...common, kind: node.kind, bracketed: node.bracketed, members }
    }
    const style = node.end > node.start ? styleAt(node.start) : 'plain'
    if (typeof node.value === 'string') return { ...common, kind: 'scalar', text: node.value, style, type: 'string' }
    // Only a tag such as !!int makes a quoted scalar anything but a string, and it does so without the quotes too.
    const text = source.slice(node).replace(/^["']|["']$/g, '')
    return { ...common, kind: 'scalar', text, style: 'plain', type: node.value === null ? 'null' : 'other' }
  }
  return { ...document, root: toNode(root) }
}
