import type { ConfigValue } from '../../values/config-value.ts'
import { ConfigError, LimitError } from '../../values/errors.ts'
import { tryParseJson } from '../../values/json.ts'
import { chooseDocument, type DocumentChoice } from '../choose-document.ts'
import { EditRefusedError, type FileFormat, isCollection, isValueMap } from '../format.ts'
import { itemsToAppend, nestUnderSegments } from '../keys/create-missing.ts'
import { type KeySegment, parseKey, printKey } from '../keys/key.ts'
import { type KeyLocation, KeySearch } from '../keys/search.ts'
import { SourceText } from '../source-text.ts'
import { childOf, descendantsOf, type DocumentNode, type DocumentValue, resolveAlias } from '../tree.ts'
import { EditBatch } from './edit-batch.ts'
import { nodeHasValue } from './intended-changes.ts'
import { convertToType, inferValueType, type ValueType } from './value-types.ts'

const MAX_PARSES = 2000

export interface KeyUpdate {
  /** A key as users write it, or its names one by one. */
  key: string | readonly (string | KeySegment)[]
  value: ConfigValue
  type?: ValueType
  create?: boolean
  /** The spellings with which an action's bare scalar replaces a number as a number, such as `0.50`. */
  knownNumbers?: ReadonlySet<string>
  document?: DocumentChoice
}

/** One place that an update set. */
export interface WrittenValue {
  /** The keys and indexes that lead to it. */
  path: string[]
  value: DocumentValue
  changed: boolean
  /** What the place held. Undefined if it was added. */
  old: DocumentNode | undefined
  /** The innermost node that was there around the place. */
  parent: DocumentNode | undefined
  /** The text that `old` and `parent` are in. */
  source: SourceText
}

export interface AppliedUpdate {
  /** One for each place that the key finds. */
  written: WrittenValue[]
  /** Set when a key was created although one with nearly its name exists. It is that existing key. */
  nearest?: string
}

const toSegment = (part: string | KeySegment): KeySegment => (typeof part === 'string' ? { name: part } : part)

export const describeKey = (key: KeyUpdate['key']): string =>
  typeof key === 'string' ? key : printKey(key.map((part) => toSegment(part).name))

/** Pairs each child of the node with its part of the value. Undefined unless the two have the same keys or length. */
function pairChildrenWithValues(node: DocumentNode, value: DocumentValue): [DocumentNode, DocumentValue][] | undefined {
  // A node that holds both an anchor and an alias of it is replaced whole. Changing only the anchor would also change
  // the alias, which may have been skipped because it had the right value.
  const parts = new Set(descendantsOf(node))
  if ([...parts].some((part) => part.kind === 'alias' && parts.has(part.target))) return undefined
  if (node.kind === 'list' && Array.isArray(value) && value.length === node.items.length) {
    return node.items.map((item, index) => [item, value[index] ?? null])
  }
  if (node.kind !== 'map' || !isValueMap(value) || node.entries.some(({ merges }) => merges)) return undefined
  const keys = new Set(node.entries.map(({ key }) => key))
  if (keys.size !== Object.keys(value).length || !Object.keys(value).every((key) => keys.has(key))) return undefined
  return node.entries.map((entry) => [entry.value, value[entry.key] ?? null])
}

/**
 * Changes values of a text, in order, and leaves every other byte as it is. Updates of scalars and new keys share one
 * parse; only an update that depends on an earlier one, or follows a change of shape, parses the text again.
 */
export class Editor {
  readonly #format: FileFormat
  /**
   * Updates that wrote nothing because they found an alias with the right value. A later update may change the
   * alias's anchor, so `text()` applies them again.
   */
  readonly #updatesSatisfiedByAlias: KeyUpdate[] = []
  #batch: EditBatch
  #parseCount = 0

  constructor(format: FileFormat, text: string, file: string) {
    this.#format = format
    this.#batch = new EditBatch(format, new SourceText(text, file))
  }

  /** The first document, and its text, with every edit so far. */
  current(): { root: DocumentNode; source: SourceText } {
    this.#applyBatch()
    const { roots, source } = this.#batch
    return { root: chooseDocument(roots, source), source }
  }

  /** The text with every edit so far, checked by reading it back. */
  text(): string {
    if (this.#updatesSatisfiedByAlias.length > 0) this.#applyBatch()
    for (const update of this.#updatesSatisfiedByAlias.splice(0)) {
      if (this.#withKeyInErrors(update.key, () => this.#find(update)).some(({ node }) => node.kind === 'alias'))
        this.set(update)
    }
    this.#applyBatch()
    return this.#batch.source.text
  }

  set(update: KeyUpdate): AppliedUpdate {
    return this.#withKeyInErrors(update.key, () => {
      let locations = this.#findWithoutReparsing(update)
      if (!locations) {
        this.#applyBatch()
        locations = this.#find(update)
      }
      const written = locations.flatMap((location) =>
        location.nested ? this.#writeInsideString(location, location.nested, update) : this.#write(location, update),
      )
      return { written, nearest: locations[0]?.nearest }
    })
  }

  /** Removes a key, if it is there, from the map that `parent` leads to. */
  remove(parent: readonly string[], name: string): void {
    this.#withKeyInErrors([...parent, name], () => {
      this.#applyBatch()
      for (const { node } of this.#find({ key: parent, value: null, create: false })) {
        if (!childOf(node, name)) continue
        const entry = node.kind === 'map' && node.entries.find(({ key }) => key === name)
        if (!entry) throw new EditRefusedError('it has to go, but it comes from an anchor that others may use.')
        this.#batch.remove(node, entry)
      }
    })
  }

  #applyBatch(): void {
    const next = this.#batch.applyAndVerify()
    if (next !== this.#batch && ++this.#parseCount > MAX_PARSES) {
      const limit = 'more than the limit of 2,000 updates that build on earlier ones or change a shape'
      throw new LimitError(`One step makes ${limit} in ${next.source.file}. Set whole maps or lists instead.`)
    }
    this.#batch = next
  }

  /** Looks the key up in the text as last parsed. Undefined if the pending edits could matter to this update. */
  #findWithoutReparsing(update: KeyUpdate): KeyLocation[] | undefined {
    if (this.#batch.hasChangedShape) return undefined
    const hasNewKeys = this.#batch.changes.addedEntries.size > 0
    // A selector, a wildcard or brackets might mean one of the new keys.
    if (hasNewKeys && /[#*?|[]/.test(describeKey(update.key))) return undefined
    try {
      const locations = this.#find(update)
      return locations.every(({ node, missing }) => this.#batch.canAddEdit(node, missing[0]?.name))
        ? locations
        : undefined
    } catch {
      // The pending edits may add what is missing. If they do not, the search after they are applied throws again.
      return undefined
    }
  }

  #find({ key, create, document }: KeyUpdate): KeyLocation[] {
    if (this.#batch.hasChangedShape) this.#applyBatch()
    const isStrict = this.#format.rules === 'strict'
    const search = new KeySearch({
      source: this.#batch.source,
      create: create ?? !isStrict,
      createItems: create === true,
      wildcards: !isStrict,
      nestsInStrings: this.#format.nestsInStrings,
      edited: (node) => this.#batch.changes.replaced.get(resolveAlias(node)),
    })
    const segments: KeySegment[] = typeof key === 'string' ? parseKey(key, isStrict) : key.map(toSegment)
    return search.find(chooseDocument(this.#batch.roots, this.#batch.source, document), segments)
  }

  #writeInsideString(
    { node, path }: KeyLocation,
    { source, segments }: NonNullable<KeyLocation['nested']>,
    update: KeyUpdate,
  ): WrittenValue[] {
    const editor = new Editor(this.#format, source.text, source.file)
    const { written } = editor.set({ ...update, key: segments, document: undefined })
    const text = editor.text()
    if (tryParseJson(source.text) !== undefined && tryParseJson(text) === undefined)
      throw new EditRefusedError(`the text of "${printKey(path)}" is JSON, and would no longer be. Set all of it.`)
    this.#overwrite(node, text)
    return written.map((place) => ({ ...place, path: [...path, ...place.path] }))
  }

  #write({ node, path, missing }: KeyLocation, update: KeyUpdate): WrittenValue {
    const { source } = this.#batch
    const format = this.#format
    const [first, ...rest] = missing
    // A key that overrides a merged one takes its type from that one.
    const old = first ? (rest.length === 0 ? childOf(node, first.name) : undefined) : node
    const given = update.type ? convertToType(update.value, update.type) : update.value
    const value = inferValueType(given, old, {
      format,
      knownNumbers: update.knownNumbers,
      name: missing.at(-1)?.name ?? path.at(-1),
    })
    if (!first) {
      const { kind } = resolveAlias(node)
      if (kind !== 'scalar' && !isCollection(value) && value !== null && !update.type && format.rules === 'strict') {
        throw new EditRefusedError(
          `it holds a ${kind}, not a scalar. Name a key inside it, or set type to replace all of it.`,
        )
      }
      this.#overwrite(node, value)
      if (node.kind === 'alias' && !this.#batch.changes.replaced.has(node)) this.#updatesSatisfiedByAlias.push(update)
    } else if (node.kind === 'map') {
      this.#batch.addEntry(node, first.name, nestUnderSegments(rest, value, format))
    } else if (node.kind === 'list') {
      this.#batch.addItems(
        node,
        itemsToAppend(first, node.items.length, nestUnderSegments(rest, value, format), format),
      )
    } else {
      this.#batch.replace(node, nestUnderSegments(missing, value, format))
    }
    return {
      path: [...path, ...missing.map(({ name }) => name)],
      value,
      changed: first !== undefined || !nodeHasValue(source, node, value),
      old,
      parent: first ? node : node.parent,
      source,
    }
  }

  /** A map or list of the same shape is changed part by part, which keeps the comments inside it. */
  #overwrite(node: DocumentNode, value: DocumentValue): void {
    if (nodeHasValue(this.#batch.source, node, value)) return
    const parts = pairChildrenWithValues(node, value)
    if (!parts) return this.#batch.replace(node, value)
    for (const [child, part] of parts) this.#overwrite(child, part)
  }

  #withKeyInErrors<T>(key: KeyUpdate['key'], work: () => T): T {
    try {
      return work()
    } catch (error) {
      if (!(error instanceof EditRefusedError)) throw error
      const shown = describeKey(key).slice(0, 500)
      throw new ConfigError(`Cannot update ${shown} in ${this.#batch.source.file}: ${error.message}`)
    }
  }
}
