import { ConfigError, LimitError, TerminalError } from '../../values/errors.ts'
import { EditRefusedError, type FileFormat, isCollection, type ParsedFile } from '../format.ts'
import { SourceText, type Splice } from '../source-text.ts'
import type { DocumentNode, DocumentValue, List, Mapping, MappingEntry } from '../tree.ts'
import { memberSpan } from './brackets.ts'
import { IntendedChanges } from './intended-changes.ts'

/** Where a map's last member ends, which is where new ones go. A block nested in that member ends there too. */
const appendOffsetOf = (map: Mapping): number => memberSpan(map, -1)?.end ?? map.end

/** A parsed text and the edits collected against it, which are applied and checked together. */
export class EditBatch {
  readonly source: SourceText
  readonly changes = new IntendedChanges()
  /** Whether an edit has changed the tree's shape, so that keys can no longer be looked up in it. */
  hasChangedShape = false
  readonly #format: FileFormat
  readonly #parsedFile: ParsedFile
  readonly #splices: Splice[] = []
  /** The node whose edit ends at each offset. A batch allows one, since two edits at an offset would have no order. */
  readonly #editedNodeByOffset = new Map<number, DocumentNode>()

  constructor(format: FileFormat, source: SourceText) {
    this.source = source
    this.#format = format
    this.#parsedFile = format.parseForEdit?.(source) ?? format.parse(source)
  }

  get roots(): readonly DocumentNode[] {
    return this.#parsedFile.roots
  }

  /** Whether this batch can also replace the node, or give it the new key `name`, without a clash with its edits. */
  canAddEdit(node: DocumentNode, name: string | undefined): boolean {
    if (this.#editedNodeByOffset.size === 0) return true
    if (name === undefined) return node.kind === 'scalar' && !this.#editedNodeByOffset.has(node.end)
    if (node.kind !== 'map' || (this.#editedNodeByOffset.get(appendOffsetOf(node)) ?? node) !== node) return false
    // New keys are collected in a JavaScript object, which would move a key of digits ahead of the others.
    const added = this.changes.addedEntries.get(node)
    return !added || !(added.has(name) || /^\d+$/.test(name))
  }

  replace(node: DocumentNode, value: DocumentValue): void {
    this.#editedNodeByOffset.set(node.end, node)
    this.#splices.push(...this.#parsedFile.replace(node, value))
    this.changes.replaced.set(node, value)
    this.hasChangedShape ||= node.kind !== 'scalar' || isCollection(value)
  }

  addEntry(map: Mapping, key: string, value: DocumentValue): void {
    // Printing throws if the format cannot write the value. Doing it here lets the error name the update at fault.
    this.#format.printOneLine(value)
    const { addedEntries } = this.changes
    addedEntries.set(map, (addedEntries.get(map) ?? new Map<string, DocumentValue>()).set(key, value))
    this.#editedNodeByOffset.set(appendOffsetOf(map), map)
    // A new key can change what later keys find: other maps may merge an anchored map, and `document` chooses a
    // document by its kind, name and namespace.
    this.hasChangedShape ||=
      map.anchor !== undefined || (this.roots.length > 1 && /^(?:kind|metadata|name(?:space)?)$/.test(key))
  }

  addItems(list: List, items: DocumentValue[]): void {
    this.#splices.push(...this.#parsedFile.addItems(list, items))
    this.changes.addedItems.set(list, items)
    this.hasChangedShape = true
  }

  remove(map: Mapping, entry: MappingEntry): void {
    if (!this.#parsedFile.remove) throw new EditRefusedError('keys cannot be removed from a file of this format.')
    this.#splices.push(...this.#parsedFile.remove(map, entry))
    this.changes.removed.add(entry)
    this.hasChangedShape = true
  }

  /**
   * Applies the edits, and returns an empty batch for the edited text. Throws unless that text, when it is parsed
   * again, shows the intended changes and no others.
   */
  applyAndVerify(): EditBatch {
    const additions = [...this.changes.addedEntries].flatMap(([map, members]) =>
      this.#parsedFile.addEntries(map, Object.fromEntries(members)),
    )
    const splices = [...this.#splices, ...additions]
    if (splices.length === 0) return this
    const { file } = this.source
    let cause: unknown
    try {
      const next = new EditBatch(this.#format, new SourceText(this.source.withSplices(splices), file))
      const isAsIntended = (root: DocumentNode, index: number): boolean =>
        this.changes.matchResult(root, next.roots[index], next.source)
      if (next.roots.length === this.roots.length && this.roots.every(isAsIntended)) return next
    } catch (error) {
      if (!(error instanceof ConfigError) || error instanceof LimitError) throw error
      cause = error
    }
    const { line } = this.source.position(splices.at(-1)?.start ?? 0)
    throw new TerminalError(
      `The edit of ${file} near line ${line} would not read back as intended, so nothing was written. ` +
        'Write that value in a plainer form.',
      { cause },
    )
  }
}
