import { ExpressionError } from '../expression/error.ts'
import type { References } from '../expression/references.ts'
import { hasTemplate } from '../expression/template-syntax.ts'
import { templateReferences } from '../expression/template.ts'
import { type ConfigValue, textsIn } from '../values/config-value.ts'
import type { Locate, Position } from '../values/position.ts'
import type { Checker } from './checker.ts'

export interface Template extends References {
  text: string
  positionAt(offset: number): Position | undefined
}

/** Quotes, escapes and folding set a value apart from its source, but its other characters come in the same order. */
function positionInValue(
  { lines }: Checker,
  start: Position | undefined,
  text: string,
  offset: number,
): Position | undefined {
  const source = start && lines.get(start.file)
  if (!start || !source || source[start.line - 1]?.[start.column - 1] === '*') return start
  const wanted = text.slice(0, offset + 1).replace(/\s/g, '')
  const isBlock = /[|>]/.test(source[start.line - 1]?.[start.column - 1] ?? '')
  let matched = 0
  for (
    let line = start.line + Number(isBlock);
    line <= Math.min(source.length, start.line + wanted.length + 10);
    line++
  ) {
    const characters = source[line - 1] ?? ''
    for (let index = line === start.line ? start.column - 1 : 0; index < characters.length; index++) {
      const character = characters.charAt(index)
      if (character === wanted[matched] && ++matched === wanted.length)
        return { file: start.file, line, column: index + 1 }
      if (character !== wanted[matched - 1] && !/[\s"'\\nt]/.test(character)) return start
    }
  }
  return start
}

/** The templates in a value that compile. The others are reported. */
export async function readTemplates(
  checker: Checker,
  value: ConfigValue | undefined,
  locate: Locate,
): Promise<Template[]> {
  const templates: Template[] = []
  for (const [path, text] of textsIn(value).filter(([, item]) => hasTemplate(item))) {
    const positionAt = (offset: number): Position | undefined => positionInValue(checker, locate(path), text, offset)
    try {
      templates.push({ text, positionAt, ...(await templateReferences(text, checker)) })
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error
      checker.report.add('error', 'invalid-expression', error.reason, positionAt(error.offset))
    }
  }
  return templates
}
