import type { AnalysisArgument, MetricSpec } from '../../../resources/kinds/analysis-template.ts'
import type { Redactor } from '../../../runtime/redactor.ts'
import { textOf } from '../../../values/config-value.ts'
import { ConfigError } from '../../../values/errors.ts'
import { isPlainObject, mapValues, ownValue } from '../../../values/json.ts'
import { suggestOrList } from '../../../values/suggestion.ts'

const STAGE_LABEL = /^metadata\.labels\[['"]kargo\.akuity\.io\/stage['"]\]$/
const PLACEHOLDER = /\{\{([^{}]*)\}\}/g

interface ArgumentSources {
  project: string
  stage: string
  /** Reads a key of one of the project's generic Secrets. */
  readSecret(name: string, key: string): string | undefined
}

/** Whether a field's text is not known yet, as it is not for `validate` where the field holds a placeholder. */
export type IsPending = (text: string | undefined) => boolean

export const hasPlaceholder: IsPending = (text = '') => text.search(PLACEHOLDER) >= 0

function defaultOf(
  { name, value = null, valueFrom = {} }: AnalysisArgument,
  sources: ArgumentSources,
): string | undefined {
  const { secretKeyRef, fieldRef } = valueFrom
  if (value !== null) return textOf(value)
  if (secretKeyRef) {
    const secret = sources.readSecret(secretKeyRef.name, secretKeyRef.key)
    if (secret === undefined) {
      throw new ConfigError(
        `The argument "${name}" needs the key "${secretKeyRef.key}" of a generic Secret "${secretKeyRef.name}".`,
      )
    }
    return secret
  }
  if (!fieldRef) return undefined
  if (fieldRef.fieldPath === 'metadata.namespace') return sources.project
  if (STAGE_LABEL.test(fieldRef.fieldPath)) return sources.stage
  throw new ConfigError(`The argument "${name}" refers to the field ${fieldRef.fieldPath}, which is not supported.`)
}

/** Gives a value for each declared argument. Given arguments that no template declares are dropped. */
export function resolveArguments(
  declared: AnalysisArgument[],
  given: Record<string, string>,
  sources: ArgumentSources,
): Map<string, string> {
  const valueOf = (name: string): string => {
    const defaults = new Set(
      declared.filter((arg) => arg.name === name).flatMap((arg) => defaultOf(arg, sources) ?? []),
    )
    const [value, conflicting] = defaults
    if (conflicting !== undefined)
      throw new ConfigError(`The templates give the argument "${name}" different defaults.`)
    if (value === undefined)
      throw new ConfigError(`The argument "${name}" has no value. Give it one in the Stage's verification.args.`)
    return value
  }
  return new Map(declared.map(({ name }) => [name, ownValue(given, name) ?? valueOf(name)]))
}

/** The metric with each `{{ args.<name> }}` filled in. Placeholders inside an argument's value are not expanded. */
export function withArguments(metric: MetricSpec, args: Map<string, string>): MetricSpec {
  const known = [...args.keys()].map((name) => `args.${name}`)
  const fill = (placeholder: string, inner: string): string => {
    const reference = inner.trim()
    const value = known.includes(reference) ? args.get(reference.slice('args.'.length)) : undefined
    if (value !== undefined) return value
    throw new ConfigError(
      `The metric "${metric.name}" uses ${placeholder}, which no template declares.${suggestOrList(reference, known)}`,
    )
  }
  const visit = (value: unknown): unknown => {
    if (typeof value === 'string') return value.replace(PLACEHOLDER, fill)
    if (Array.isArray(value)) return value.map(visit)
    return isPlainObject(value) ? mapValues(value, visit) : value
  }
  // The cast is safe, because `visit` only replaces strings with other strings.
  return visit(metric) as MetricSpec
}

function textsAndKeysIn(value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap(textsAndKeysIn)
  if (isPlainObject(value)) return Object.entries(value).flatMap(textsAndKeysIn)
  return typeof value === 'string' ? [value] : []
}

/**
 * The placeholders that are left in a metric that has its arguments: those in an argument's value, and those in a key.
 * A Go template for a Job's command, such as `{{ .status }}`, is meant to arrive as it is, and does not count.
 */
export function unfilledPlaceholdersIn(metric: MetricSpec, secrets: Redactor): string[] {
  // Secrets are masked first, since a part of one could look like a placeholder.
  const found = textsAndKeysIn(metric).flatMap((text) => secrets.redact(text).match(PLACEHOLDER) ?? [])
  return [...new Set(found)].filter((placeholder) => /^\{\{\s*[a-z]/i.test(placeholder))
}
