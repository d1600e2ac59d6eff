import { chooseDocument, type DocumentChoice } from '../../documents/choose-document.ts'
import type { FileFormat } from '../../documents/format.ts'
import { readKey } from '../../documents/keys/read-key.ts'
import { SourceText } from '../../documents/source-text.ts'
import { withYamlFormat } from '../../documents/yaml/with-format.ts'

export interface ScalarQuery {
  text: string
  /** The file's name, for errors. */
  file: string
  /** The default is YAML. */
  format?: FileFormat
  /** As for an update. If it finds several values, the first counts. */
  key: string
  document?: DocumentChoice
}

/**
 * A scalar's text as the file has it, without quotes. Undefined if the key is missing or holds null, a map or a list.
 * It throws a ConfigError for a malformed text or key, and for a document that is not there.
 */
export async function readScalarText({ text, file, format, key, document }: ScalarQuery): Promise<string | undefined> {
  const read = (chosen: FileFormat): string | undefined => {
    const source = new SourceText(text, file)
    const root = chooseDocument(chosen.parse(source).roots, source, document)
    const [first] = readKey(chosen, source, root, key).found
    return first?.source.textOf(first.node)
  }
  return format ? read(format) : withYamlFormat(read)
}
