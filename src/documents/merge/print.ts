// Writes a merged document in the layout of the Go library behind Kargo's yaml-merge, so that a file which Kargo wrote
// stays as it is: two spaces for each level, lists at their key's indent, and no blank lines but those after comments.
import { needsEscapes } from '../format.ts'
import { isSafeUnquoted, parsePlainScalar } from '../yaml/plain-scalar.ts'
import type { ScalarStyle, StyledCollection, StyledDocument, StyledMember, StyledNode, StyledScalar } from './tree.ts'

const SHORT_ESCAPES: Record<string, string> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\t': '\\t', '\r': '\\r' }

/** That library also escapes what lies beyond the first 65,536 characters, such as emoji. */
const hasUnprintable = (text: string): boolean => needsEscapes(text) || /[\u{10000}-\u{10ffff}]/u.test(text)

function escapeCharacter(character: string): string {
  const hex = (character.codePointAt(0) ?? 0).toString(16).toUpperCase()
  const [prefix, width] = hex.length > 4 ? ['\\U', 8] : hex.length > 2 ? ['\\u', 4] : ['\\x', 2]
  return SHORT_ESCAPES[character] ?? (hasUnprintable(character) ? prefix + hex.padStart(width, '0') : character)
}

const fitsBlock = (text: string): boolean =>
  /\S/.test(text) && !/ $/m.test(text) && !/^\n*\t/.test(text) && !hasUnprintable(text.replace(/[\n\t]/g, ''))

/** The style that was asked for, or the nearest one that reads back as the same value. */
function usableStyle(
  { text, style, type, isRestyled }: Omit<StyledScalar, 'kind' | 'errorHere'>,
  inBrackets: boolean,
): ScalarStyle {
  if (type !== 'string') return 'plain'
  const wanted = style === 'plain' && text.includes('\n') ? 'literal' : style
  if (wanted === 'literal' || wanted === 'folded') {
    if (inBrackets || !fitsBlock(text)) return 'double'
    return /^[ \t]|\n\n$/m.test(text.replace(/\n\n+(?=.)/g, '\n')) || text.startsWith('\n') ? 'literal' : wanted
  }
  if (wanted === 'double' || hasUnprintable(text)) return 'double'
  if (wanted === 'single') return 'single'
  if (inBrackets && /[:,?[\]{}]/.test(text)) return 'single'
  if (!isRestyled || isSafeUnquoted(text, inBrackets)) return 'plain'
  return parsePlainScalar(text) !== text || /^[\w.:+-]+$/.test(text) ? 'double' : 'single'
}

function printOnOneLine(text: string, style: ScalarStyle): string {
  if (style === 'double') return `"${text.replace(/[^ !#-[\]-~]/gu, escapeCharacter)}"`
  return style === 'single' ? `'${text.replaceAll("'", "''")}'` : text
}

const indent = (lines: string[]): string[] => lines.map((line) => line && `  ${line}`)
const joinWords = (...words: (string | undefined)[]): string => words.filter(Boolean).join(' ')

function printTag({ tag }: StyledNode): string | undefined {
  const short = tag?.replace(/^tag:yaml\.org,2002:/, '!!')
  return short === undefined || short.startsWith('!') ? short : `!<${short}>`
}

function printKey({ key }: StyledMember, inBrackets: boolean): string {
  const { text = '', style = 'plain' } = key ?? {}
  const isOneLine = !text.includes('\n') && /plain|single/.test(style)
  return printOnOneLine(text, usableStyle({ text, style: isOneLine ? style : 'double', type: 'string' }, inBrackets))
}

function printInBrackets(node: StyledNode): string {
  if (node.kind === 'scalar')
    return joinWords(printTag(node), printOnOneLine(node.text, usableStyle(node, true)) || 'null')
  const members = node.members.map((member) =>
    joinWords(member.key && `${printKey(member, true)}:`, printInBrackets(member.value)),
  )
  return joinWords(printTag(node), node.kind === 'map' ? `{${members.join(', ')}}` : `[${members.join(', ')}]`)
}

/** The header of a block scalar, and then its lines. */
function printBlockScalar(text: string, style: ScalarStyle): string[] {
  const chomping = !text.endsWith('\n') ? '-' : text.endsWith('\n\n') ? '+' : ''
  const header = `${style === 'folded' ? '>' : '|'}${/^[ \n]/.test(text) ? '2' : ''}${chomping}`
  const body = style === 'folded' ? text.replace(/\n+/g, '$&\n') : text
  return [header, ...body.replace(/\n$/, '').split('\n')]
}

const isBlock = (node: StyledNode): node is StyledCollection =>
  node.kind !== 'scalar' && !node.bracketed && node.members.length > 0

/** The lines of a value that is not a block. `lead` stands before it, as `key:` does. */
function printLeaf(lead: string, node: StyledNode, afterKey?: string): string[] {
  const comment = node.lineComment ?? afterKey
  if (node.kind !== 'scalar') return [joinWords(lead, printInBrackets(node), comment)]
  const style = usableStyle(node, false)
  const isBlockScalar = style === 'literal' || style === 'folded'
  const [first, ...rest] = isBlockScalar ? printBlockScalar(node.text, style) : [printOnOneLine(node.text, style)]
  return [joinWords(lead, printTag(node), first, comment), ...indent(rest)]
}

function printMember(member: StyledMember): string[] {
  const { key, value, afterKey } = member
  const lead = key ? `${printKey(member, false)}:` : '-'
  if (!isBlock(value)) return printLeaf(lead, value, afterKey)
  const lines = printBlock(value)
  const opening = joinWords(lead, printTag(value), afterKey)
  if (key) return [opening, ...(value.kind === 'list' ? lines : indent(lines))]
  const [first, ...rest] = lines
  return opening === '-' ? [`- ${first}`, ...indent(rest)] : [opening, ...indent(lines)]
}

function printBlock({ kind, members }: StyledCollection): string[] {
  return members.flatMap((member, index) => {
    const { head = [], foot = [] } = member
    const isSetApart = foot.length > 0 && index < members.length - 1 && kind === 'map'
    return [...head, ...printMember(member), ...foot, ...(isSetApart ? [''] : [])]
  })
}

export function printStyledDocument({ head = [], root, foot = [] }: StyledDocument): string {
  const tag = printTag(root)
  const body = isBlock(root) ? [...(tag ? [tag] : []), ...printBlock(root)] : printLeaf('', root)
  const parts = [head, body, foot].filter((lines) => lines.length > 0)
  return parts.map((lines) => `${lines.join('\n')}\n`).join('\n')
}
