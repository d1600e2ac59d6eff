import { ConfigError, LimitError } from '../../values/errors.ts'
import type { FileFormat } from '../format.ts'
import { parseYamlTrees } from './parse.ts'
import { ParsedYamlFile } from './parsed-file.ts'
import { simpleYaml } from './simple-format.ts'
import { parseSimpleYaml } from './simple-parser.ts'
import { parseAroundTemplateParts } from './template-parts.ts'

/** Reads any YAML: with the simple parser if that can, and otherwise with the `yaml` package. */
export const yaml: FileFormat = {
  ...simpleYaml,
  parse: (source) => new ParsedYamlFile(source, parseSimpleYaml(source.text) ?? parseYamlTrees(source)),
  parseForEdit(source) {
    try {
      return yaml.parse(source)
    } catch (error) {
      const isSyntaxError = error instanceof ConfigError && !(error instanceof LimitError)
      const parsed = isSyntaxError && parseAroundTemplateParts(source)
      if (parsed) return parsed
      throw error
    }
  },
}
