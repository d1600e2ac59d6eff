import { YamlLiteral } from '../../values/config-value.ts'
import { nearestName, suggestOrList } from '../../values/suggestion.ts'
import { EditRefusedError, isCollection, printLiteral } from '../format.ts'
import { SourceText } from '../source-text.ts'
import {
  childOf,
  type DocumentNode,
  type DocumentValue,
  type List,
  type Mapping,
  type MappingEntry,
  membersOf,
  type Primitive,
  primitiveOf,
} from '../tree.ts'
import { type ItemSelector, matchesWildcard, satisfiesSelector } from './item-selector.ts'
import { type KeySegment, printKey, splitIndexes } from './key.ts'

interface SearchOptions {
  source: SourceText
  /** Whether a missing key or index is to be created. Otherwise it is an error. */
  create: boolean
  /** Whether a list item is to be created for a selector that matches nothing. */
  createItems: boolean
  wildcards: boolean
  /** Whether a key may lead on into a string that looks like a map or a list. */
  nestsInStrings?: boolean
  /** Whether the key is only read, so that it may lead through aliases and merge keys. */
  readOnly?: boolean
  /** The value that an edit since the last parse has given the node, if any has. */
  edited(node: DocumentNode): DocumentValue | undefined
}

/** Where a key leads: as far as `node`, below which the `missing` segments have to be created. */
export interface KeyLocation {
  node: DocumentNode
  /** The keys and indexes that lead to `node`. */
  path: string[]
  missing: KeySegment[]
  /** Set if `node` is a string that holds a document: that document, and the rest of the key. */
  nested?: { source: SourceText; segments: KeySegment[] }
  /** An existing key with nearly the first missing name, which suggests a misspelling. */
  nearest?: string
}

/** A key that is being created is checked for a misspelling only in a map with up to this many keys. */
const MAX_KEYS_FOR_SUGGESTION = 200

const LOOKS_LIKE_COLLECTION = /^\s*(?:\[|\{(?!\{)|- )|:\s/

const entriesByMap = new WeakMap<Mapping, Map<string, MappingEntry[]>>()

/** The entries with this key that are written in the map itself, not merged into it. */
function entriesNamed(map: Mapping, name: string): MappingEntry[] {
  let index = entriesByMap.get(map)
  if (!index) {
    entriesByMap.set(map, (index = new Map<string, MappingEntry[]>()))
    for (const entry of map.entries) {
      if (!entry.merges && !index.get(entry.key)?.push(entry)) index.set(entry.key, [entry])
    }
  }
  return index.get(name) ?? []
}

const describePath = (pathSoFar: string[]): string =>
  pathSoFar.length > 0 ? `"${printKey(pathSoFar)}"` : 'the document'

/** Follows a key through a document. For an edit it never goes through an alias, since the anchor would change. */
export class KeySearch {
  readonly #options: SearchOptions

  constructor(options: SearchOptions) {
    this.#options = options
  }

  find(node: DocumentNode, segments: KeySegment[], pathSoFar: string[] = []): KeyLocation[] {
    const [segment, ...rest] = segments
    if (!segment) return [{ node, path: pathSoFar, missing: [] }]
    if (node.kind === 'map') return this.#findInMap(node, segment, rest, pathSoFar)
    if (node.kind === 'list') return this.#findInList(node, segment, rest, pathSoFar)
    if (node.kind === 'alias') {
      if (this.#options.readOnly) return this.find(node.target, segments, pathSoFar)
      throw new EditRefusedError(
        `${describePath(pathSoFar)} is an alias of the anchor &${node.name} on line ${this.#lineOf(node.target)}, whose other ` +
          `users would change too. Update the anchor by its own key, or give ${describePath(pathSoFar)} a whole new value.`,
      )
    }
    if (this.#options.nestsInStrings && typeof node.value === 'string' && LOOKS_LIKE_COLLECTION.test(node.value)) {
      const source = new SourceText(node.value, `${this.#options.source.file} (${printKey(pathSoFar)})`)
      return [{ node, path: pathSoFar, missing: [], nested: { source, segments } }]
    }
    if (node.value !== null)
      throw new EditRefusedError(`${describePath(pathSoFar)} is a single value, so it has no "${segment.name}".`)
    return this.#locationToCreate(
      { node, path: pathSoFar, missing: segments },
      `${describePath(pathSoFar)} is empty, so it has no "${segment.name}".`,
    )
  }

  #findInMap(map: Mapping, segment: KeySegment, rest: KeySegment[], pathSoFar: string[]): KeyLocation[] {
    const { name } = segment
    const member = this.#options.readOnly && membersOf(map).get(name)
    if (member) return this.find(member, rest, [...pathSoFar, name])
    const [entry, duplicate] = entriesNamed(map, name)
    if (entry && duplicate) {
      const lines = `${this.#lineOf(entry)} and ${this.#lineOf(duplicate)}`
      throw new EditRefusedError(`"${name}" is a duplicate key, written on lines ${lines}. Remove one of them.`)
    }
    if (entry) return this.find(entry.value, rest, [...pathSoFar, name])
    if (segment.selector)
      throw new EditRefusedError(`${describePath(pathSoFar)} is a map, but ${name} chooses from a list.`)

    const members = membersOf(map)
    const inherited = members.get(name)
    if (inherited && (rest.length > 0 || !this.#options.create)) {
      throw new EditRefusedError(
        `${describePath([...pathSoFar, name])} comes through a merge key (<<) and its alias from line ` +
          `${this.#lineOf(inherited)}, so the anchor's other users would change too. Update the anchor by its own key, ` +
          `or override all of ${describePath([...pathSoFar, name])} here with create: true.`,
      )
    }
    const reinterpreted = this.#reinterpretSegment(segment, members.keys())
    if (reinterpreted) return this.find(map, [...reinterpreted, ...rest], pathSoFar)

    const names = this.#options.create && members.size > MAX_KEYS_FOR_SUGGESTION ? [] : [...members.keys()]
    const dotted = [segment, ...rest].map((part) => part.name).join('.')
    const meant = names.find((key) => key !== name && `${dotted}.`.startsWith(`${key}.`)) ?? nearestName(name, names)
    const nearest = meant === undefined ? undefined : printKey([...pathSoFar, meant])
    const hint = nearest === undefined ? suggestOrList(name, names) : ` Did you mean "${nearest}"?`
    return this.#locationToCreate(
      { node: map, path: pathSoFar, missing: [segment, ...rest], nearest },
      `"${name}" was not found in ${describePath(pathSoFar)}.${hint}`,
    )
  }

  /** Reads a name that no key has literally as `a[0]`, or in JSON as `a|b` or a wildcard. Undefined if it is none. */
  #reinterpretSegment(segment: KeySegment, keys: Iterable<string>): KeySegment[] | undefined {
    const { name, verbatim } = segment
    if (verbatim || !this.#options.wildcards) return splitIndexes(segment)
    if (name.includes('|')) return name.split('|').map((part) => ({ name: part }))
    if (!/[*?]/.test(name)) return splitIndexes(segment)
    const match = [...keys].find((key) => matchesWildcard(name, key))
    if (match === undefined)
      throw new EditRefusedError(`no key matches "${name}". To create it, write * and ? as \\* and \\?.`)
    return [{ name: match, verbatim: true }]
  }

  #findInList(list: List, segment: KeySegment, rest: KeySegment[], pathSoFar: string[]): KeyLocation[] {
    const { name, selector } = segment
    const descend = (indexes: number[]): KeyLocation[] =>
      indexes.flatMap((index) => this.find(list.items[index] ?? list, rest, [...pathSoFar, String(index)]))
    if (selector) {
      const selects = (item: DocumentNode | undefined): boolean => this.#itemMatches(selector, item)
      const first = list.items.findIndex(selects)
      if (first >= 0)
        return descend(segment.every ? [...list.items.keys()].filter((at) => selects(list.items[at])) : [first])
      if (this.#options.createItems) return [{ node: list, path: pathSoFar, missing: [segment, ...rest] }]
      const known = list.items.flatMap((item) => this.#fieldOf(selector, item)?.text ?? [])
      throw new EditRefusedError(
        `no item of ${describePath(pathSoFar)} matches ${name}.${suggestOrList(selector.operand, known)}`,
      )
    }
    const { length } = list.items
    if (name === '#' && length > 0) return descend([...list.items.keys()])
    if (/^\d+$/.test(name) && Number(name) < length) return descend([Number(name)])
    const size = `${describePath(pathSoFar)} is a list of ${length} ${length === 1 ? 'item' : 'items'}`
    if (/^(?:\d+|-1)$/.test(name))
      return this.#locationToCreate(
        { node: list, path: pathSoFar, missing: [segment, ...rest] },
        `${size}, with no index ${name}.`,
      )
    const reinterpreted = this.#reinterpretSegment(segment, [])
    if (reinterpreted && reinterpreted[0]?.name !== name) return this.find(list, [...reinterpreted, ...rest], pathSoFar)
    throw new EditRefusedError(
      `${size}, with no "${name}". Choose an item by its index from 0, or like #(name=="web").`,
    )
  }

  #itemMatches(selector: ItemSelector, item: DocumentNode | undefined): boolean {
    const field = this.#fieldOf(selector, item)
    // An operand in quotes is text, so "1.1" does not find 1.10.
    return (
      field !== undefined && satisfiesSelector(selector, selector.quoted ? (field.text ?? field.value) : field.value)
    )
  }

  /** The field that a selector tests, with the edits made so far. */
  #fieldOf(selector: ItemSelector, item: DocumentNode | undefined): { value?: Primitive; text?: string } | undefined {
    const field = selector.field.reduce(childOf, item)
    if (!field) return undefined
    const edited = this.#options.edited(field)
    if (edited === undefined || isCollection(edited)) {
      return { value: primitiveOf(field), text: this.#options.source.textOf(field) }
    }
    const text = typeof edited === 'string' ? edited : printLiteral(edited)
    return { value: edited instanceof YamlLiteral ? edited.value : edited, text }
  }

  #locationToCreate(location: KeyLocation, reason: string): KeyLocation[] {
    if (this.#options.readOnly) throw new EditRefusedError(reason)
    if (!this.#options.create) throw new EditRefusedError(`${reason} To add it, set create: true.`)
    if (!this.#options.createItems && location.missing.some(({ selector }) => selector))
      throw new EditRefusedError(reason)
    return [location]
  }

  #lineOf({ start }: { start: number }): number {
    return this.#options.source.position(start).line
  }
}
