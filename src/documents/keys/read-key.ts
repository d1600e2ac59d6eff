import { ConfigError } from '../../values/errors.ts'
import { chooseDocument } from '../choose-document.ts'
import { EditRefusedError, type FileFormat } from '../format.ts'
import type { SourceText } from '../source-text.ts'
import type { DocumentNode } from '../tree.ts'
import { type KeySegment, parseKey } from './key.ts'
import { KeySearch } from './search.ts'

/** What a key leads to. If that is nothing, `whyMissing` is the end of a sentence that says why. */
export interface KeyReading {
  /** Each with the text that it is in, which is a string of the file where the key leads into one. */
  found: { node: DocumentNode; source: SourceText }[]
  /** Whether the key asks for every item of a list, or for every match of a selector. */
  isPlural: boolean
  whyMissing?: string
}

function follow(
  format: FileFormat,
  source: SourceText,
  root: DocumentNode,
  segments: KeySegment[],
): KeyReading['found'] {
  const search = new KeySearch({
    source,
    readOnly: true,
    create: false,
    createItems: false,
    wildcards: format.rules !== 'strict',
    nestsInStrings: format.nestsInStrings,
    edited: () => undefined,
  })
  return search.find(root, segments).flatMap(({ node, nested }) => {
    if (!nested) return { node, source }
    const nestedRoot = chooseDocument(format.parse(nested.source).roots, nested.source)
    return follow(format, nested.source, nestedRoot, nested.segments)
  })
}

/** Follows the key of an update, also through aliases and merge keys. It throws only if a key or a text is malformed. */
export function readKey(format: FileFormat, source: SourceText, root: DocumentNode, key: string): KeyReading {
  let segments: KeySegment[] | undefined
  try {
    segments = parseKey(key, format.rules === 'strict')
    const isPlural = segments.some(({ name, verbatim, every }) => every || (name === '#' && !verbatim))
    return { found: follow(format, source, root, segments), isPlural }
  } catch (error) {
    if (!(error instanceof EditRefusedError)) throw error
    if (segments) return { found: [], isPlural: false, whyMissing: error.message }
    throw new ConfigError(`Cannot read ${key.slice(0, 500)} from ${source.file}: ${error.message}`)
  }
}
