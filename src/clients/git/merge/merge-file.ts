// Merges three versions of a YAML, JSON or TOML file. No text is accepted until it reads back as the right values.
import path from 'node:path/posix'
import { decodeText, encodeText } from '../../../documents/encoding.ts'
import type { FileFormat } from '../../../documents/format.ts'
import { SourceText } from '../../../documents/source-text.ts'
import { yaml } from '../../../documents/yaml/format.ts'
import { ConfigError } from '../../../values/errors.ts'
import { readVersionedValue, type VersionedValue } from './versioned-value.ts'
import { mergeTexts } from './merge-texts.ts'
import { meetsExpectation, mergeValues, type Versions } from './merge-values.ts'

const FORMATS: [name: RegExp, load: () => Promise<FileFormat>][] = [
  [/\.ya?ml(\.gotmpl|\.tmpl|\.tpl)?$|^Kustomization$/i, () => Promise.resolve(yaml)],
  [/\.json[c5]?$/i, async () => (await import('../../../documents/json/format.ts')).json],
  [/\.toml$/i, async () => (await import('../../../documents/toml/format.ts')).toml],
]

const TEMPLATE_LINE = /^[ \t]*\{\{/m

const formatLoaderOf = (file: string): (() => Promise<FileFormat>) | undefined =>
  FORMATS.find(([name]) => name.test(path.basename(file)))?.[1]

/** A name with a line break is left out, because `git cat-file` reads one name on each line. */
export const isDocumentFile = (file: string): boolean => !file.includes('\n') && formatLoaderOf(file) !== undefined

interface FileMerge {
  /** Absent for a conflict. */
  merged?: Buffer
  /** In a conflict, what both sides have changed. */
  key?: string
}

function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch (error) {
    if (error instanceof ConfigError) return undefined
    throw error
  }
}

/**
 * `byLines` is git's merge, if that had no conflict. The answer is undefined where git's stands: it has the right
 * values, or a version cannot be parsed.
 */
export async function mergeFile(
  file: string,
  versions: Versions<Buffer>,
  byLines: Buffer | undefined,
): Promise<FileMerge | undefined> {
  const format = await formatLoaderOf(file)?.()
  const decoded = unlessUnreadable(() => versions.map((bytes) => decodeText(bytes, file)))
  if (!format || !decoded) return undefined
  const read = (text: string): VersionedValue | undefined =>
    unlessUnreadable(() => readVersionedValue(format, new SourceText(text, file)))
  const [base, left, right] = decoded.map(({ text }) => read(text))
  if (!base || !left || !right) return undefined

  const { expectation, conflict, isUncertain, splices } = mergeValues([base, left, right])
  if (conflict !== undefined) return { key: conflict }
  const isRight = (text: string | undefined): boolean => text !== undefined && meetsExpectation(read(text), expectation)
  if (byLines && isRight(unlessUnreadable(() => decodeText(byLines, file).text))) return undefined

  const [encoding, ...others] = decoded.map((version) => version.encoding)
  const isSameEncoding = others.every((other) => JSON.stringify(other) === JSON.stringify(encoding))
  if (isUncertain || !encoding || !isSameEncoding) return {}
  // Once every version has the new values, they differ only in what was added, removed or laid out anew.
  const [baseText = '', leftText = '', rightText = ''] = decoded.map(({ text }, index) =>
    new SourceText(text, file).withSplices(splices[index] ?? []),
  )
  // Whether a new line is inside an `{{ if }}` is not among the values, so nothing could check where it ends up.
  const haveBothChangedLines = baseText !== leftText && baseText !== rightText
  if (haveBothChangedLines && [leftText, rightText].some((text) => TEMPLATE_LINE.test(text))) return {}
  const merged = mergeTexts(baseText, leftText, rightText).find(isRight)
  return merged === undefined ? {} : { merged: encodeText(merged, encoding) }
}
