// Lets a file that is YAML but for its `{{ }}` parts, such as a helmfile, have its plain values changed.
import { EditRefusedError, isCollection, type ParsedFile } from '../format.ts'
import { countStartingAtOrBefore, SourceText } from '../source-text.ts'
import { descendantsOf, type DocumentNode, isBlank, type Span } from '../tree.ts'
import { parseYamlTrees } from './parse.ts'
import { ParsedYamlFile } from './parsed-file.ts'

function findTemplateParts(text: string): Span[] {
  const parts: Span[] = []
  for (let start = text.indexOf('{{'); start >= 0;) {
    const closing = text.indexOf('}}', start)
    if (closing < 0) break
    parts.push({ start, end: closing + 2 })
    start = text.indexOf('{{', closing)
  }
  return parts
}

/** A text of the same length that is YAML: a part becomes letters, and a line that has only parts becomes blank. */
function hideTemplateParts(source: SourceText, parts: Span[]): string {
  const marks = parts.map((part) => ({ ...part, text: source.slice(part).replace(/[^\r\n]/g, '\0') }))
  return marks
    .map(({ start, text }, index) => source.text.slice(parts[index - 1]?.end ?? 0, start) + text)
    .join('')
    .concat(source.text.slice(parts.at(-1)?.end))
    .replace(/^.*$/gm, (line) => line.replaceAll('\0', /^[\s\0]*(#|$)/.test(line) ? ' ' : 'x'))
}

function refuseChangeOfShape(): never {
  throw new EditRefusedError(
    'the file has {{ }} template parts, which may decide what stands there. Only a plain value can be changed in it.',
  )
}

/** Undefined if the text has no template parts. It throws a ConfigError if the rest of the text is not YAML. */
export function parseAroundTemplateParts(source: SourceText): ParsedFile | undefined {
  const parts = findTemplateParts(source.text)
  if (parts.length === 0) return undefined
  const roots = parseYamlTrees(new SourceText(hideTemplateParts(source, parts), source.file))
  const holdsPart = ({ start, end }: DocumentNode): boolean =>
    (parts[countStartingAtOrBefore(parts, end - 1, (part) => part.start) - 1]?.end ?? 0) > start
  for (const node of roots.flatMap((root) => [...descendantsOf(root)])) {
    if (node.kind === 'scalar' && holdsPart(node)) node.value = source.slice(node)
  }
  const file = new ParsedYamlFile(source, roots)
  return {
    roots,
    replace(node, value) {
      if (holdsPart(node)) throw new EditRefusedError('its value has a {{ }} template part, which would be lost.')
      // Lines that a template part writes may be the real value of a key that looks empty.
      return node.kind !== 'scalar' || isBlank(node) || isCollection(value)
        ? refuseChangeOfShape()
        : file.replace(node, value)
    },
    addEntries: refuseChangeOfShape,
    addItems: refuseChangeOfShape,
  }
}
