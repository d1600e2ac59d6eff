import type { FileFormat } from '../format.ts'
import { ParsedYamlFile } from './parsed-file.ts'
import { printInline } from './print.ts'
import { NeedsFullParserError, parseSimpleYaml } from './simple-parser.ts'

/** Reads YAML with the simple parser only, and throws a NeedsFullParserError for a text that it cannot read. */
export const simpleYaml: FileFormat = {
  rules: 'strict',
  parse(source) {
    const roots = parseSimpleYaml(source.text)
    if (!roots) throw new NeedsFullParserError()
    return new ParsedYamlFile(source, roots)
  },
  nestsInStrings: true,
  emptyText: '',
  allowsLiteral: () => true,
  printOneLine: (value) => printInline(value, false),
}
