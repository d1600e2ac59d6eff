// What the editor needs from a file format, and the ways of printing a value that YAML, JSON and TOML share.
import { YamlLiteral } from '../values/config-value.ts'
import type { SourceText, Splice } from './source-text.ts'
import type { DocumentNode, DocumentValue, List, Mapping, MappingEntry } from './tree.ts'

/** An edit that cannot be made as asked. The editor adds the file and the key to its message. */
export class EditRefusedError extends Error {}

/** A parsed text. Each method returns the splices that would make one edit, and changes nothing itself. */
export interface ParsedFile {
  /** One for each document. A text with no content has one blank scalar. */
  roots: DocumentNode[]
  replace(node: DocumentNode, value: DocumentValue): Splice[]
  addEntries(map: Mapping, members: Record<string, DocumentValue>): Splice[]
  addItems(list: List, items: DocumentValue[]): Splice[]
  remove?(map: Mapping, entry: MappingEntry): Splice[]
}

export interface FileFormat {
  /**
   * How keys are read. Kargo's JSON keys follow the Go library sjson, which has wildcards, creates what is missing
   * and overwrites any value. YAML and TOML are `strict`.
   */
  rules: 'strict' | 'sjson'
  parse(source: SourceText): ParsedFile
  /** Takes the place of `parse` for an edit, which can go around parts of a text that cannot be read. */
  parseForEdit?(source: SourceText): ParsedFile
  /** Whether a key may lead on into a string that holds a document of this format, as under `values: |`. */
  nestsInStrings?: boolean
  /** The text of a new file, to which keys can be added. */
  emptyText: string
  /** Whether a number or boolean may be written this way. */
  allowsLiteral(text: string): boolean
  /** The value on one line, for a commit message. */
  printOneLine(value: DocumentValue): string
}

export function isValueMap(value: DocumentValue): value is Record<string, DocumentValue> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof YamlLiteral)
}

export function isCollection(value: DocumentValue): value is DocumentValue[] | Record<string, DocumentValue> {
  return Array.isArray(value) || isValueMap(value)
}

/** A spelling that all three formats accept. YAML 1.1 needs a point before an exponent. */
export function printLiteral(value: null | boolean | number | bigint | YamlLiteral): string {
  return value instanceof YamlLiteral ? value.text : String(value).replace(/^(-?\d+)e/, '$1.0e')
}

/** A string in double quotes, with escapes that all three formats accept. */
export function doubleQuoted(text: string): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  return JSON.stringify(text).replace(/[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g, escape)
}

/** Whether the text holds a character that only an escape can write safely. A tab or line break does. */
export const needsEscapes = (text: string): boolean =>
  !text.isWellFormed() || /[^ -~\xa0-\u2027\u202a-\ufefe\uff00-\ufffd]/.test(text)
