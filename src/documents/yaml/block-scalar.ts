import { needsEscapes } from '../format.ts'
import { overwrite, type SourceText, type Splice } from '../source-text.ts'
import { type DocumentNode, primitiveOf, type Span } from '../tree.ts'

const headerAt = (source: SourceText, start: number): string => /^[|>][-+\d]*/.exec(source.restOfLine(start))?.[0] ?? ''

export const isBlockScalar = (source: SourceText, node: DocumentNode): boolean =>
  node.kind === 'scalar' && node.end > node.start && /[|>]/.test(source.text.charAt(node.start))

/** The end of the value's last line. Blank lines after it are not part of it, unless the header has `+`. */
export function blockScalarEnd(source: SourceText, span: Span): number {
  const header = headerAt(source, span.start)
  const written = source.slice(span)
  const headerLineEnd = source.lineEnd(span.start)
  if (header.includes('+')) {
    return Math.max(headerLineEnd, /[\r\n]$/.test(written) ? source.previousLineEnd(span.end) : span.end)
  }
  let end = source.lineEnd(span.start + written.replace(/[\r\n]/g, ' ').search(/(?<! ) *$/))
  const indent = contentIndentation(source, { start: span.start, end })?.length ?? Infinity
  // A line of spaces that reaches beyond the margin is content too.
  for (let line = source.nextLineStart(end); line < span.end; line = source.nextLineStart(line)) {
    if (source.restOfLine(line).length > indent) end = source.lineEnd(line)
  }
  return end
}

function contentIndentation(source: SourceText, span: Span): string | undefined {
  return /[\r\n]( *)[^ \r\n]/.exec(source.slice(span))?.[1]
}

/** The lines to write so that the block reads back as `body`, and whether the block can stay folded (`>`). */
function blockScalarLines(body: string, wasFolded: boolean): { lines: string[]; folded: boolean } {
  const folded = wasFolded && !/^[ \t]/m.test(body)
  return { lines: (folded ? body.replace(/\n+/g, '$&\n') : body).split('\n'), folded }
}

/**
 * Rewrites only the lines of a literal block (`|`) that differ, so that the others keep every byte. Undefined if the
 * new text needs another header.
 */
export function rewriteChangedLines(source: SourceText, node: DocumentNode, text: string): Splice[] | undefined {
  const old = primitiveOf(node)
  const endingOf = (value: string): string => value.slice(value.trimEnd().length)
  if (source.text[node.start] !== '|' || typeof old !== 'string' || endingOf(old) !== endingOf(text)) return undefined
  // The first line decides the margin, so it must not start with a space.
  const isPlainBlock = [old, text].every((value) => /^\n*\S/.test(value) && /^\n*$/.test(endingOf(value)))
  if (!isPlainBlock || needsEscapes(text.replace(/[\n\t]/g, ''))) return undefined
  const [before = [], after = []] = [old, text].map((value) => value.trimEnd().split('\n'))
  const starts = [source.nextLineStart(node.start)]
  while (starts.length < before.length) starts.push(source.nextLineStart(starts.at(-1) ?? 0))
  const margin = source.indentationAt(starts[before.findIndex(Boolean)] ?? 0)

  // At least one line on each side is rewritten, so that lines which are only added or removed have a place too.
  const most = Math.min(before.length, after.length) - 1
  let [sameAtStart, sameAtEnd] = [0, 0]
  while (sameAtStart < most && before[sameAtStart] === after[sameAtStart]) sameAtStart++
  while (sameAtStart + sameAtEnd < most && before.at(-1 - sameAtEnd) === after.at(-1 - sameAtEnd)) sameAtEnd++
  const span = { start: starts[sameAtStart] ?? 0, end: source.lineEnd(starts.at(-1 - sameAtEnd) ?? 0) }
  const lines = after.slice(sameAtStart, after.length - sameAtEnd).map((line) => line && margin + line)
  return [overwrite(span, lines.join('\n'))]
}

/** Writes a string as the block scalar that is there, or gives undefined if a block cannot hold it safely. */
export function rewriteBlockScalar(source: SourceText, node: DocumentNode, text: string): Splice[] | undefined {
  const header = headerAt(source, node.start)
  const margin = contentIndentation(source, node)
  const body = text.replace(/(?<!\n)\n+$/, '')
  const finalBreaks = text.length - body.length
  const keepsFinalBreaks = header.includes('+')
  if (!margin || /\d/.test(header) || !/^\S/.test(body) || /\n[ \t]*$/.test(body)) return undefined
  if (needsEscapes(body.replace(/[\n\t]/g, '')) || (finalBreaks > 1 && !keepsFinalBreaks)) return undefined

  const { lines, folded } = blockScalarLines(body, header.startsWith('>'))
  const chomping = finalBreaks === 0 ? '-' : keepsFinalBreaks ? '+' : ''
  // The line break after the old value stays in the file, and counts as the first of the new value's final breaks.
  const breaksToAdd = Math.max(0, finalBreaks - (node.end < source.text.length ? 1 : 0))
  const content = lines.map((line) => `\n${line && margin}${line}`).join('') + '\n'.repeat(breaksToAdd)
  return [
    overwrite({ start: node.start, end: node.start + header.length }, (folded ? '>' : '|') + chomping),
    overwrite({ start: source.lineEnd(node.start), end: node.end }, content),
  ]
}

/** Puts one line of text in place of a block scalar, and keeps a comment on its header. */
export function collapseBlockScalar(source: SourceText, node: DocumentNode, text: string): Splice[] {
  return [
    overwrite({ start: node.start, end: node.start + headerAt(source, node.start).length }, text),
    overwrite({ start: source.lineEnd(node.start), end: node.end }, ''),
  ]
}
