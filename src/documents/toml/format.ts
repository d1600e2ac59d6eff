import { appendInBrackets } from '../edit/brackets.ts'
import { EditRefusedError, type FileFormat, isValueMap, type ParsedFile } from '../format.ts'
import { insertion, overwrite, type SourceText, type Splice } from '../source-text.ts'
import type { Collection, DocumentNode, DocumentValue, List, Mapping } from '../tree.ts'
import { TomlTree } from './parse.ts'
import { printTomlKey, printTomlPair, printTomlValue } from './print.ts'

const NUMBER_OR_BOOLEAN = /^(?:true|false|0x[\da-fA-F]+|0o[0-7]+|[-+]?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?)$/

/** The keys of the header that would open this table. */
function headerKeysOf(node: DocumentNode): string[] {
  const { parent } = node
  if (!parent) return []
  const entry = parent.kind === 'map' ? parent.entries.find(({ value }) => value === node) : undefined
  return entry ? [...headerKeysOf(parent), entry.key] : headerKeysOf(parent)
}

/** Prints a map of one key as a dotted key. Later edits and headers can extend that, but not a table in braces. */
function printDottedPair(names: string[], value: DocumentValue): string {
  const [only, other] = isValueMap(value) ? Object.entries(value) : []
  return only && !other ? printDottedPair([...names, only[0]], only[1]) : printTomlPair(names, value)
}

class ParsedTomlFile implements ParsedFile {
  readonly roots: DocumentNode[]
  readonly #source: SourceText
  readonly #tree: TomlTree

  constructor(source: SourceText) {
    this.#source = source
    this.#tree = new TomlTree(source)
    this.roots = [this.#tree.root]
  }

  replace(node: DocumentNode, value: DocumentValue): Splice[] {
    if ('bracketed' in node && !node.bracketed) {
      throw new EditRefusedError('it is a table written with headers or dotted keys. Update its keys one by one.')
    }
    return [overwrite(node, printTomlValue(value, this.#source.slice(node)))]
  }

  addEntries(table: Mapping, members: Record<string, DocumentValue>): Splice[] {
    const source = this.#source
    const opening = this.#tree.insertionPoints.get(table)
    if (!opening) return [this.#appendSection(table, `[${printTomlKey(headerKeysOf(table))}]`, members)]
    const { owner, prefix, last } = opening
    const pairs = Object.entries(members).map(([key, value]) => printDottedPair([...prefix, key], value))
    const pair = pairs.join(owner.bracketed ? ', ' : `\n${last ? source.indentationAt(last.start) : ''}`)
    if (owner.bracketed) return last ? appendInBrackets(source, last, pair) : [insertion(owner.start + 1, ` ${pair} `)]
    if (last) return [insertion(source.lineEnd(last.end), `\n${source.indentationAt(last.start)}${pair}`)]
    // Top-level keys must come before the first header. Comments directly above that header stay with it.
    const header = table.entries[0]?.value.start
    if (header === undefined)
      return [insertion(source.text.length, `${source.column(source.text.length) ? '\n' : ''}${pair}\n`)]
    let start = source.lineStart(header)
    while (start > 0 && source.restOfLine(source.lineStart(source.previousLineEnd(start))).includes('#')) {
      start = source.lineStart(source.previousLineEnd(start))
    }
    return [insertion(start, `${pair}\n\n`)]
  }

  addItems(list: List, items: DocumentValue[]): Splice[] {
    if (list.bracketed) {
      const members = printTomlValue(items).slice(1, -1)
      const last = list.items.at(-1)
      return last ? appendInBrackets(this.#source, last, members) : [insertion(list.start + 1, members)]
    }
    return items.map((item) => {
      if (!isValueMap(item)) throw new EditRefusedError('it is an array of tables, so a new item must be a map.')
      return this.#appendSection(list, `[[${printTomlKey(headerKeysOf(list))}]]`, item)
    })
  }

  #appendSection(after: Collection, header: string, members: Record<string, DocumentValue>): Splice {
    const pairs = Object.entries(members).map(([key, value]) => printDottedPair([key], value))
    return insertion(this.#source.lineEnd(after.end), `\n\n${[header, ...pairs].join('\n')}`)
  }
}

export const toml: FileFormat = {
  rules: 'strict',
  parse: (source) => new ParsedTomlFile(source),
  emptyText: '',
  allowsLiteral: (text) => NUMBER_OR_BOOLEAN.test(text),
  printOneLine: (value) => printTomlValue(value),
}
