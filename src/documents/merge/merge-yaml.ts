import { isDeepStrictEqual } from 'node:util'
import { TerminalError } from '../../values/errors.ts'
import { nodeToJson } from '../node-to-json.ts'
import { SourceText } from '../source-text.ts'
import { isBlank, primitiveOf } from '../tree.ts'
import { yaml } from '../yaml/format.ts'
import { overlayValue } from './overlay.ts'
import { printStyledDocument } from './print.ts'
import { type StyledDocument, type StyledNode, toStyledDocument } from './tree.ts'

/** The first document that has content, if there is one. */
function readFirstDocument(text: string, file: string): StyledDocument | undefined {
  const source = new SourceText(text.replace(/\r\n?/g, '\n').replace(/(?<!\n)$/, '\n'), file)
  const root = yaml.parse(source).roots.find((candidate) => !isBlank(candidate))
  if (!root || primitiveOf(root) === null) return undefined
  // This throws if aliases expand beyond the limit, before they are written out.
  nodeToJson(root, source)
  const length = source.text.slice(root.end).search(/(?<=\n)(---|\.\.\.)\s/)
  return toStyledDocument(source, root, length < 0 ? source.text.length : root.end + length)
}

/** A value without its style and comments. */
const contentOf = (node: StyledNode): unknown =>
  node.kind === 'scalar'
    ? [node.type, node.type === 'null' || node.text]
    : [node.kind, ...node.members.map(({ key, value }) => [key?.text, contentOf(value)])]

/** Merges the first documents of the texts, later ones winning, and gives the text that Kargo would write. */
export function mergeYaml(inputs: readonly { text: string; file: string }[]): string {
  let merged: (StyledDocument & { file: string }) | undefined
  for (const { text, file } of inputs) {
    const document = readFirstDocument(text, file)
    if (!document) continue
    const { root: overlay } = document
    if (merged && overlay.kind !== merged.root.kind)
      throw overlay.errorHere(`This ${overlay.kind} cannot be merged into the ${merged.root.kind} of ${merged.file}.`)
    const root = merged ? overlayValue(merged.root, overlay) : overlay
    merged = root && { ...(merged ?? { ...document, file }), root }
  }
  if (!merged) return ''
  const text = printStyledDocument(merged)
  const readBack = readFirstDocument(text, 'the merged text')
  if (readBack && isDeepStrictEqual(contentOf(readBack.root), contentOf(merged.root))) return text
  throw new TerminalError('The merged YAML would not read back as intended, so nothing was written.')
}
