import { appendInBrackets, memberSpan } from '../edit/brackets.ts'
import { EditRefusedError, isCollection, type ParsedFile } from '../format.ts'
import { countStartingAtOrBefore, insertion, overwrite, type SourceText, type Splice } from '../source-text.ts'
import {
  childrenOf,
  type Collection,
  descendantsOf,
  type DocumentNode,
  type DocumentValue,
  isBlank,
  type List,
  type Mapping,
  type MappingEntry,
  resolveAlias,
} from '../tree.ts'
import { collapseBlockScalar, isBlockScalar, rewriteBlockScalar, rewriteChangedLines } from './block-scalar.ts'
import { TYPED_TAG } from './plain-scalar.ts'
import { type Indents, indentsOf, isNonEmptyCollection, printBlockLines, printInline, printString } from './print.ts'

const isBlock = (node: DocumentNode | undefined): node is Collection => !!node && 'bracketed' in node && !node.bracketed
const inBrackets = (node: DocumentNode): boolean => node.parent?.bracketed === true

function refuseClashingTag({ tag = '' }: DocumentNode, value: DocumentValue): void {
  const name = tag.replace('tag:yaml.org,2002:', '!!')
  const kind = Array.isArray(value) ? '!!seq' : isCollection(value) ? '!!map' : typeof value === 'string' ? '!!str' : ''
  const clashes = TYPED_TAG.test(tag) ? kind !== '' : /^!!(?:str|seq|map)$/.test(name) && name !== kind
  if (clashes) throw new EditRefusedError(`its tag ${name} does not fit the new value.`)
}

/** Where and how values are written into a YAML text. */
export class ParsedYamlFile implements ParsedFile {
  readonly roots: DocumentNode[]
  readonly #source: SourceText
  #knownIndents: Indents | undefined

  constructor(source: SourceText, roots: DocumentNode[]) {
    this.#source = source
    this.roots = roots
  }

  replace(node: DocumentNode, value: DocumentValue): Splice[] {
    refuseClashingTag(node, value)
    if (node.kind !== 'scalar') this.#refuseRemovingUsedAnchors([...descendantsOf(node)])
    if (isBlock(node)) return this.#replaceBlock(node, value)
    if (isBlockScalar(this.#source, node)) {
      const block =
        typeof value === 'string'
          ? (rewriteChangedLines(this.#source, node, value) ?? rewriteBlockScalar(this.#source, node, value))
          : undefined
      return block ?? collapseBlockScalar(this.#source, node, printInline(value, false))
    }
    const wasFilledBrackets = childrenOf(node).length > 0
    if (isNonEmptyCollection(value) && !inBrackets(node) && !wasFilledBrackets)
      return this.#replaceWithBlock(node, value)

    const quote =
      /^["']/.exec(this.#source.slice(resolveAlias(node)))?.[0] ?? (this.#isInJsonDocument(node) ? '"' : undefined)
    const text =
      typeof value === 'string' ? printString(value, inBrackets(node), quote) : printInline(value, inBrackets(node))
    return [isBlank(node) ? this.#fillBlank(node, text) : overwrite(node, text)]
  }

  addEntries(map: Mapping, members: Record<string, DocumentValue>): Splice[] {
    return this.#append(map, members, printInline(members, true).slice(1, -1))
  }

  addItems(list: List, items: DocumentValue[]): Splice[] {
    return this.#append(list, items, printInline(items, true).slice(1, -1))
  }

  remove(map: Mapping, entry: MappingEntry): Splice[] {
    const source = this.#source
    this.#refuseRemovingUsedAnchors([entry.value, ...descendantsOf(entry.value)])
    const index = map.entries.indexOf(entry)
    const [previous, next] = [map.entries[index - 1], map.entries[index + 1]]
    const { start } = entry
    const { end } = entry.value
    if (map.bracketed) {
      return [overwrite(next ? { start, end: next.start } : { start: previous?.value.end ?? start, end }, '')]
    }
    if (previous) return [overwrite({ start: source.previousLineEnd(start), end: source.lineEnd(end) }, '')]
    // The first key may share its line with the dash of a list item, so the next line moves up to it.
    const nextLine = source.nextLineStart(end)
    return [overwrite({ start, end: nextLine + source.indentationAt(nextLine).length }, '')]
  }

  /** Whether the node's document is written as JSON. An unquoted string would make it invalid JSON. */
  #isInJsonDocument(node: DocumentNode): boolean {
    return node.parent
      ? this.#isInJsonDocument(node.parent)
      : /^\{\s*"/.test(this.#source.text.slice(node.start, node.start + 80))
  }

  get #indents(): Indents {
    return (this.#knownIndents ??= indentsOf(this.#source, this.roots))
  }

  /** The value in block style. Each line, the first included, follows a line break and is indented to `column`. */
  #printBlockAt(value: DocumentValue, column: number): string {
    const margin = `\n${' '.repeat(column)}`
    return margin + printBlockLines(value, this.#indents).join(margin)
  }

  #columnUnder(parent: Collection | undefined, value: DocumentValue): number {
    if (!parent) return 0
    const indent = parent.kind === 'list' ? 2 : Array.isArray(value) ? this.#indents.list : this.#indents.map
    return this.#source.column(parent.start) + indent
  }

  #append(parent: Collection, members: DocumentValue, inline: string): Splice[] {
    const source = this.#source
    if (!parent.bracketed) {
      const column = source.column(parent.start)
      return [insertion(this.#afterDeeperComments(parent.end, column), this.#printBlockAt(members, column))]
    }
    const last = memberSpan(parent, -1)
    if (last) return appendInBrackets(source, last, inline)
    const holdsComment = source.slice(parent).includes('#')
    return inBrackets(parent) || holdsComment
      ? [insertion(parent.start + 1, inline)]
      : this.#replaceWithBlock(parent, members)
  }

  /** Comments indented beyond `column` belong to the value above them, so a new sibling goes after them. */
  #afterDeeperComments(offset: number, column: number): number {
    const source = this.#source
    let end = source.lineEnd(offset)
    while (end < source.text.length) {
      const next = source.nextLineStart(end)
      if ((/^ *(?=#)/.exec(source.restOfLine(next))?.[0].length ?? -1) <= column) break
      end = source.lineEnd(next)
    }
    return end
  }

  /** Puts a block in place of a value that is written on one line, or not at all. */
  #replaceWithBlock(node: DocumentNode, value: DocumentValue): Splice[] {
    const source = this.#source
    const block = this.#printBlockAt(value, this.#columnUnder(node.parent, value))
    if (source.startsLine(node.start)) {
      const isLastLine = isBlank(node) && node.end === source.text.length
      return [
        overwrite({ start: source.lineStart(node.start), end: node.end }, block.slice(1) + (isLastLine ? '\n' : '')),
      ]
    }
    const old = { start: source.beforeSpaces(node.start), end: node.end }
    const hasComment = source.restOfLine(node.end).includes('#')
    if (node.parent?.kind === 'list' && !hasComment && !node.anchor && !node.tag) {
      return [overwrite(old, ` ${block.trimStart()}`)]
    }
    return [...(isBlank(node) ? [] : [overwrite(old, '')]), insertion(source.lineEnd(node.end), block)]
  }

  #replaceBlock(node: Collection, value: DocumentValue): Splice[] {
    const source = this.#source
    // A comment after the last value describes that value, and goes with it.
    const end = source.lineEnd(node.end)
    if (
      isNonEmptyCollection(value) &&
      (Array.isArray(value) === (node.kind === 'list') || !source.startsLine(node.start))
    ) {
      return [overwrite({ start: node.start, end }, this.#printBlockAt(value, source.column(node.start)).trimStart())]
    }
    const inline = printInline(value, false)
    if (!source.startsLine(node.start)) return [overwrite({ start: node.start, end }, inline)]
    const above = source.previousLineEnd(node.start)
    const fitsAbove = !isNonEmptyCollection(value) && /^[^#]*[^#\s]$/.test(source.restOfLine(source.lineStart(above)))
    const text = fitsAbove
      ? ` ${inline}`
      : this.#printBlockAt(value, this.#columnUnder(node.parent, isNonEmptyCollection(value) ? value : {}))
    return [overwrite({ start: above, end }, text)]
  }

  #fillBlank(node: DocumentNode, text: string): Splice {
    const source = this.#source
    const entries = node.parent?.kind === 'map' ? node.parent.entries : []
    const isBareKey = entries[countStartingAtOrBefore(entries, node.start, ({ end }) => end) - 1]?.end === node.start
    if (isBareKey) return insertion(node.start, `: ${text}`)
    const start = source.beforeSpaces(node.start)
    const hasSpareSpace = start < node.start && source.text[node.start] !== '#'
    return hasSpareSpace ? insertion(start + 1, text) : insertion(start, ` ${text}`)
  }

  #refuseRemovingUsedAnchors(nodesToRemove: DocumentNode[]): void {
    if (!nodesToRemove.some(({ anchor }) => anchor)) return
    const removed = new Set(nodesToRemove)
    for (const node of this.roots.flatMap((root) => [...descendantsOf(root)])) {
      if (node.kind !== 'alias' || removed.has(node) || !removed.has(node.target)) continue
      const { line } = this.#source.position(node.start)
      throw new EditRefusedError(`that would remove the anchor &${node.name}, which the alias on line ${line} uses.`)
    }
  }
}
