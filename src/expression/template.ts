import { ParsedNumber, UntypedValue } from '../values/config-value.ts'
import { formatCount } from '../values/errors.ts'
import { type Json, tryParseJson } from '../values/json.ts'
import { didYouMean } from '../values/suggestion.ts'
import { ExpressionError } from './error.ts'
import { loadExpressionSettings } from './expression.ts'
import { printForTemplate } from './model/print.ts'
import { toConfigResult } from './model/to-plain-data.ts'
import { NIL_MAP, type Value } from './model/value.ts'
import { type ExpressionOptions, Program } from './program.ts'
import { collectReferences, type References } from './references.ts'
import type { Frame } from './run/frame.ts'
import { hasTemplate, splitTemplate } from './template-syntax.ts'

const MAX_EXPRESSIONS = 10_000
const MAX_CHARACTERS = 16_000_000

export interface TemplateOptions extends Pick<ExpressionOptions, 'functions' | 'signal' | 'timezone'> {
  /** Called for an expression that gives nil in the middle of a text, or that uses the "" of a missing key. */
  warn?: (message: string) => void
}

interface CompiledPlaceholder {
  program: Program
  source: string
  offset: number
}

/** Every expression is compiled before any runs, so a mistake in the last one has no effects. */
async function compileTemplate(
  text: string,
  { functions, signal, timezone }: TemplateOptions,
): Promise<(string | CompiledPlaceholder)[]> {
  const settings = await loadExpressionSettings(text, { functions, signal, timezone, kargoFunctions: true })
  const parts = splitTemplate(text)
  const excess = parts.filter(({ kind }) => kind === 'expression')[MAX_EXPRESSIONS]
  if (excess) {
    const reason = `The template has more than the limit of ${formatCount(MAX_EXPRESSIONS)} expressions.`
    throw new ExpressionError('compile', reason, text, excess.offset)
  }
  return parts.map((part) => {
    if (part.kind === 'literal') return part.text
    const { text: source, offset } = part
    if (part.closed) return { program: new Program(source, {}, settings, { text, start: offset }), source, offset }
    const closing = text[offset - 1] === '%' ? '%}' : '}}'
    const hint = source.includes(closing) ? ' A string or a brace in it is still open.' : ''
    throw new ExpressionError('compile', `The expression is never closed with ${closing}.${hint}`, text, offset - 3)
  })
}

const toTemplateText = (value: Value, frame: Frame): string =>
  typeof value === 'string' ? value.toWellFormed() : printForTemplate(value, frame)

/**
 * The text inside the quotes, if the expression called `quote()` or another quoting function. A text that has changed
 * since that call, as by `upper()`, is read as a JSON string.
 */
export function removeAddedQuotes(text: string, { quoted }: Frame): string | undefined {
  if (!quoted) return undefined
  const inside: Json | undefined = quoted.get(text) ?? tryParseJson(text)
  return typeof inside === 'string' ? inside.toWellFormed() : undefined
}

/** A condition gets no warning, since it can hardly do anything with a missing key but test it. */
function warnOfMissingKeys(value: Value, { missingKeys = [] }: Frame, { warn }: TemplateOptions): void {
  for (const { key, map, known } of typeof value === 'boolean' ? [] : missingKeys) {
    const advice = didYouMean(key, known) || ' If it may be missing, give it a default with ??.'
    warn?.(`There is no key "${key}" in the ${map}, so it reads as "".${advice}`)
  }
}

/** The result of a template that is one expression, and perhaps the line break that ends a YAML block. */
function renderSoleExpression(value: Value, frame: Frame, ending: string): string | UntypedValue {
  const inside = typeof value === 'string' ? removeAddedQuotes(value, frame) : undefined
  if (inside !== undefined) return inside + ending
  const result = toConfigResult(value, frame)
  if (result instanceof ParsedNumber && ending === '') return result
  return typeof result === 'string'
    ? new UntypedValue(result + ending, result + ending)
    : new UntypedValue(toTemplateText(value, frame) + ending, result)
}

/**
 * Fills in `${{ }}` and `${% %}`, with Kargo's functions on. The result is a plain string if there is no expression
 * or the whole is `quote(x)`. Otherwise it takes its type from where it goes.
 */
export async function renderTemplate(
  text: string,
  env: object,
  options: TemplateOptions = {},
): Promise<string | UntypedValue> {
  if (!hasTemplate(text)) return text
  const parts = await compileTemplate(text, options)
  const [first, ending = ''] = parts
  if (typeof first === 'object' && parts.length <= 2 && (ending === '' || ending === '\n')) {
    return first.program.run(env, (value, frame) => {
      warnOfMissingKeys(value, frame, options)
      return renderSoleExpression(value, frame, ending)
    })
  }
  const fill = ({ program, source }: CompiledPlaceholder): string =>
    program.run(env, (value, frame) => {
      warnOfMissingKeys(value, frame, options)
      if (value === null || value === NIL_MAP)
        options.warn?.(`The expression "${source.trim()}" is nil, so the text says "null" in its place.`)
      return toTemplateText(value, frame)
    })
  let rendered = ''
  for (const part of parts) {
    rendered += typeof part === 'string' ? part : fill(part)
    if (typeof part === 'string' || rendered.length <= MAX_CHARACTERS) continue
    const reason = `The template makes too much text: the limit is ${formatCount(MAX_CHARACTERS)} characters.`
    throw new ExpressionError('run', reason, text, part.offset)
  }
  return new UntypedValue(rendered, rendered)
}

/** What a template reads and calls, without running it. Throws an ExpressionError if no data could make it right. */
export async function templateReferences(
  text: string,
  options: Pick<TemplateOptions, 'functions'> = {},
): Promise<References> {
  const references: References = { paths: [], calls: [] }
  for (const part of hasTemplate(text) ? await compileTemplate(text, options) : []) {
    if (typeof part !== 'string') collectReferences(part.program, part.offset, references)
  }
  return references
}
