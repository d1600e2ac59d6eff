import { JSON_NUMBER } from '../../values/config-value.ts'
import { appendInBrackets, memberSpan } from '../edit/brackets.ts'
import { type FileFormat, isCollection, isValueMap, type ParsedFile, printLiteral } from '../format.ts'
import { insertion, overwrite, type SourceText, type Splice } from '../source-text.ts'
import { childrenOf, type Collection, descendantsOf, type DocumentNode, type DocumentValue, isBlank } from '../tree.ts'
import { parseJsonTree } from './parse.ts'

/** How a file sets out its members. */
interface Spacing {
  /** One level of indentation. It is empty for members that share a line. */
  indent: string
  /** What follows a colon, and a comma within a line. */
  space: string
}

const COMPACT: Spacing = { indent: '', space: '' }

function printMembers(value: DocumentValue[] | Record<string, DocumentValue>, spacing: Spacing): string[] {
  if (Array.isArray(value)) return value.map((item) => print(item, spacing))
  return Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${spacing.space}${print(item, spacing)}`)
}

function print(value: DocumentValue, spacing: Spacing): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (!isCollection(value)) return printLiteral(value)
  const members = printMembers(value, spacing)
  const inside =
    spacing.indent === '' || members.length === 0
      ? members.join(`,${spacing.space}`)
      : `\n${members.join(',\n')}`.replaceAll('\n', `\n${spacing.indent}`) + '\n'
  return isValueMap(value) ? `{${inside}}` : `[${inside}]`
}

function spacingOf(source: SourceText, root: DocumentNode): Spacing {
  if (root.kind === 'scalar' || root.kind === 'alias') return { indent: '  ', space: ' ' }
  const first = memberSpan(root, 0)
  const indent = first && source.startsLine(first.start) ? source.indentationAt(first.start) : ''
  for (const node of root.kind === 'map' ? [root] : descendantsOf(root)) {
    const entry = node.kind === 'map' && node.entries[0]
    if (entry) return { indent, space: source.text[entry.value.start - 1] === ':' ? '' : ' ' }
  }
  return { indent, space: source.text.includes(', ') || indent ? ' ' : '' }
}

function parse(source: SourceText): ParsedFile {
  const root = parseJsonTree(source)
  const spacing = spacingOf(source, root)

  /** A collection that is written on one line stays on one, and so does what goes into it. */
  const spacingAt = (node: DocumentNode): Spacing => {
    const styleSource = childrenOf(node).length > 0 ? node : node.parent
    const last =
      styleSource && styleSource.kind !== 'scalar' && styleSource.kind !== 'alias'
        ? memberSpan(styleSource, -1)
        : undefined
    return !last || source.startsLine(last.start) ? spacing : { ...spacing, indent: '' }
  }
  const replace = (node: DocumentNode, value: DocumentValue): Splice[] => {
    if (isBlank(node))
      return [insertion(node.start, `${source.startsLine(node.start) ? '' : '\n'}${print(value, spacing)}\n`)]
    if (!isCollection(value)) return [overwrite(node, print(value, spacing))]
    return [
      overwrite(
        node,
        print(value, spacingAt(node)).replaceAll('\n', () => `\n${source.indentationAt(node.start)}`),
      ),
    ]
  }
  const append = (parent: Collection, added: DocumentValue[] | Record<string, DocumentValue>): Splice[] => {
    const local = spacingAt(parent)
    const members = printMembers(added, local).join(local.indent ? ',\n' : `,${local.space}`)
    const last = memberSpan(parent, -1)
    if (last) return appendInBrackets(source, last, members, `,${local.space}`)
    return source.slice(parent).includes('/') ? [insertion(parent.start + 1, members)] : replace(parent, added)
  }
  return { roots: [root], replace, addEntries: append, addItems: append }
}

export const json: FileFormat = {
  rules: 'sjson',
  parse,
  emptyText: '{}\n',
  allowsLiteral: (text) => text === 'true' || text === 'false' || JSON_NUMBER.test(text),
  printOneLine: (value) => print(value, COMPACT),
}
