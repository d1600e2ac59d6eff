// Decides which value each comment of a YAML document belongs to, as the Go library behind Kargo's yaml-merge does.
// That decides where the comment is written again, and whether a blank line follows it.
import type { SourceText } from '../source-text.ts'
import type { DocumentNode } from '../tree.ts'

export interface Comments {
  /** The lines above a map's entry or a list's item. An empty one is a blank line between comments. */
  head?: string[]
  /** After `key:` or `-`, where the value starts on a later line. */
  afterKey?: string
  /** After the value, on its line. */
  line?: string
  /** The lines that close an entry or an item, and are not about the next one. */
  foot?: string[]
}

/** An entry or item of a block. `start` is where its key or its dash is, and `column` is that of the block. */
interface Place {
  node: DocumentNode
  start: number
  column: number
  /** The places around it, the outermost first. */
  ancestors: Place[]
}

const isBlock = (node: DocumentNode): boolean => 'bracketed' in node && !node.bracketed

function* placesIn(source: SourceText, block: DocumentNode, ancestors: Place[]): Generator<Place> {
  if (block.kind !== 'map' && block.kind !== 'list') return
  const column = source.column(block.start)
  const members =
    block.kind === 'map'
      ? block.entries.map(({ value, start }) => ({ node: value, start }))
      : block.items.map((node, index) => ({ node, start: dashAfter(source, block.items[index - 1]?.end, block.start) }))
  for (const member of members) {
    const place = { ...member, column, ancestors }
    yield place
    if (isBlock(member.node)) yield* placesIn(source, member.node, [...ancestors, place])
  }
}

function dashAfter(source: SourceText, previousEnd: number | undefined, listStart: number): number {
  if (previousEnd === undefined) return listStart
  const dash = /\n *-/g
  dash.lastIndex = previousEnd
  return dash.test(source.text) ? dash.lastIndex - 1 : previousEnd
}

interface CommentLine {
  /** Empty for a blank line. */
  text: string
  column: number
}

const toCommentLines = (lines: string[]): CommentLine[] =>
  lines.flatMap((line) => (/^\s*(#|$)/.test(line) ? { text: line.trimStart(), column: line.indexOf('#') } : []))

/** The texts, with one blank line where the file has any, and none at the start or the end. */
function textsOf(lines: CommentLine[]): string[] {
  const last = lines.findLastIndex(({ text }) => text)
  return lines.flatMap(({ text }, at) => (text || (lines[at - 1]?.text && at < last) ? text : []))
}

/**
 * Splits the lines between two values into runs that close what is above them, and the rest, which is about what
 * follows. A run closes if it comes straight after a value and before a blank line, or if it or the text after it is
 * outside the block of that value.
 */
function splitFeetFromHead(
  lines: CommentLine[],
  { blockColumn, nextColumn, followsValue }: { blockColumn: number; nextColumn: number; followsValue: boolean },
): { feet: CommentLine[][]; head: CommentLine[] } {
  const feet: CommentLine[][] = []
  let run: CommentLine[] = []
  const firstBlank = lines.findIndex(({ text }, at) => text === '' && lines[at - 1]?.text)
  for (const [at, line] of [...lines, { text: 'the next value', column: nextColumn }].entries()) {
    const column = run[0]?.column
    const isFoot =
      column !== undefined &&
      (line.text
        ? line.column < blockColumn && line.column !== column
        : at === firstBlank && ((followsValue && run[0] === lines[0]) || column < blockColumn))
    if (isFoot) feet.push(run)
    if (isFoot) run = []
    if (at < lines.length && (line.text || run.length > 0)) run.push(line)
  }
  return { feet, head: run }
}

/** The comments of each entry and item, by its value, and those of the document. Those inside brackets are left out. */
export function findComments(
  source: SourceText,
  root: DocumentNode,
  end: number,
): { document: Comments; byNode: Map<DocumentNode, Comments> } {
  const byNode = new Map<DocumentNode, Comments>()
  const commentsOf = (node: DocumentNode): Comments => byNode.get(node) ?? byNode.set(node, {}).get(node) ?? {}
  const places = isBlock(root) ? [...placesIn(source, root, [])] : []
  const linesBetween = (from: number, to: number): CommentLine[] =>
    toCommentLines(source.text.slice(from, to).split('\n').slice(0, -1))

  const opening = linesBetween(0, root.start)
  // Comments above a blank line are the document's own, unless it starts with `---`.
  const hasMarker = /^---/m.test(source.text.slice(0, root.start))
  const headStart = !places[0] ? opening.length : hasMarker ? 0 : opening.findLastIndex(({ text }) => text === '') + 1
  const document: Comments = { head: textsOf(opening.slice(0, headStart)) }
  if (places[0]) commentsOf(places[0].node).head = textsOf(opening.slice(headStart))

  for (const [index, place] of places.entries()) {
    const next = places[index + 1]
    const { node } = place
    const opensBlock = isBlock(node)
    // The comment of a block scalar is on the line of its | or >.
    const isBlockScalar = node.end > node.start && /[|>]/.test(source.text.charAt(node.start))
    const lineFrom = opensBlock ? place.start : isBlockScalar ? node.start : node.end
    const restOfLine = source.text.slice(lineFrom, Math.min(source.lineEnd(lineFrom), next?.start ?? Infinity))
    const comment = /(?:^|\s)(#.*)/.exec(opensBlock ? restOfLine.replace(/^(["']).*?\1/, '') : restOfLine)?.[1]
    commentsOf(node)[opensBlock ? 'afterKey' : 'line'] = comment

    const gapStart = source.nextLineStart(opensBlock ? place.start : node.end)
    const lines = linesBetween(gapStart, next?.start ?? end)
    const { feet, head } = splitFeetFromHead(next ? lines : [...lines, { text: '', column: -1 }], {
      blockColumn: place.column,
      nextColumn: next?.column ?? Infinity,
      followsValue: node.end > node.start && !opensBlock && source.lineStart(node.end) > 0,
    })
    for (const [at, foot] of feet.entries()) {
      // The first run inside the block closes the value, and any other one closes the block that it is in.
      const column = Math.min(foot[0]?.column ?? 0, at === 0 ? Infinity : place.column - 1)
      const owner = (column < place.column && place.ancestors.findLast((outer) => outer.column <= column)) || place
      const comments = commentsOf(owner.node)
      comments.foot = [...(comments.foot ?? []), ...textsOf(foot)]
    }
    if (next) commentsOf(next.node).head = textsOf(head)
    else document.foot = textsOf(head)
  }
  return { document, byNode }
}
