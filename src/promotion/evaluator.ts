import { hasTemplate } from '../expression/template-syntax.ts'
import type { Image } from '../resources/freight.ts'
import type { Runtime } from '../runtime/runtime.ts'
import {
  type ConfigMap,
  type ConfigValue,
  freeValue,
  isConfigMap,
  Literal,
  textOf,
  Untyped,
} from '../values/config-value.ts'
import { ConfigError, messageOf, TerminalError } from '../values/errors.ts'
import { type Json, type JsonObject, mapValues } from '../values/json.ts'
import { type FieldPath, formatPosition, type Locate, locateWithin } from '../values/position.ts'
import { Digests } from './digests.ts'
import type { View } from './environment.ts'
import { missingLookup, withNilHint } from './nil-hint.ts'
import type { PlannedStep, PlannedVar } from './plan.ts'
import { Progress } from './progress.ts'
import type { Scope } from './request.ts'

/** Vars are text in Kargo, so `yes` and `on` stay words. */
const varValue = (value: ConfigValue): Json =>
  value instanceof Literal && !/^(true|false)$/.test(value.text) && typeof value.value === 'boolean'
    ? value.text
    : freeValue(value)

/** Evaluates the vars, conditions and configs of one promotion. Nothing is cached, since outputs and secrets change. */
export class Evaluator {
  readonly digests: Digests
  readonly #runtime: Runtime
  readonly #scope: Scope
  readonly #sharedVars: PlannedVar[]
  readonly #progress: Progress
  readonly #warned = new Set<string>()
  #isLookingAhead = false

  constructor(
    runtime: Runtime,
    scope: Scope,
    sharedVars: PlannedVar[],
    progress = new Progress(),
    digests = new Digests(runtime, scope),
  ) {
    this.digests = digests
    this.#runtime = runtime
    this.#scope = scope
    this.#sharedVars = sharedVars
    this.#progress = progress
  }

  /** The same promotion at another point of its progress. */
  at(progress: Progress): Evaluator {
    return new Evaluator(this.#runtime, this.#scope, this.#sharedVars, progress, this.digests)
  }

  /**
   * For reading steps before their turn, when the outputs that they refer to may not exist yet. An expression that
   * cannot be evaluated stays as it is written, nothing is logged, and no registry is asked.
   */
  lookingAhead(): Evaluator {
    const evaluator = this.at(this.#progress)
    evaluator.#isLookingAhead = true
    return evaluator
  }

  /** A value outside any step, such as an argument of a verification. `locate` starts at the value. */
  async evaluate(value: ConfigValue, locate: Locate): Promise<ConfigValue> {
    return this.#render(value, { vars: await this.#varsOf(undefined) }, locate, [])
  }

  async configOf(step: PlannedStep): Promise<ConfigValue> {
    const view = { vars: await this.#varsOf(step), step, statuses: true }
    const config = await this.#render(step.config ?? {}, view, locateWithin(step.locate, 'config'), [])
    if (!step.data) return config
    const fields = config instanceof Untyped ? freeValue(config) : config
    return isConfigMap(fields) ? { ...fields, ...step.data } : config
  }

  /** Without `if`, a step runs while nothing has failed. With it, only the expression decides. */
  async shouldRun(step: PlannedStep): Promise<boolean> {
    if (step.condition === undefined) return !this.#progress.worst()
    if (typeof step.condition === 'boolean') return step.condition
    const view = { vars: await this.#varsOf(step), step, statuses: true }
    const result = await this.#render(step.condition, view, step.locate, ['if'])
    if (result instanceof Literal && typeof result.value === 'boolean') return result.value
    if (result instanceof Untyped && /^(true|false)$/.test(result.text.trim())) return result.text.trim() === 'true'
    const advice = result === step.condition ? ' Put the expression between ${{ }} or ${% %}.' : ''
    throw this.#fault(`It must give true or false, but gave "${textOf(result).trim()}".${advice}`, step.locate, ['if'])
  }

  async #varsOf(step: PlannedStep | undefined): Promise<JsonObject> {
    const given: ConfigMap = this.#scope.vars ?? {}
    let vars = mapValues(given, freeValue)
    const assign = async ({ name, value, locate }: PlannedVar, seesStep: boolean): Promise<void> => {
      const rendered = await this.#render(value, { vars, step: seesStep ? step : undefined }, locate, [])
      vars = { ...vars, [name]: varValue(rendered) }
    }
    for (const planned of [...this.#sharedVars, ...(step?.defaults ?? [])]) {
      const override = Object.hasOwn(given, planned.name) ? given[planned.name] : undefined
      if (override === undefined) await assign(planned, !this.#sharedVars.includes(planned))
      // The steps were written for the text that this var had.
      else if (override instanceof Untyped && typeof planned.value === 'string' && !hasTemplate(planned.value)) {
        vars = { ...vars, [planned.name]: override.text }
      }
    }
    for (const planned of step?.vars ?? []) await assign(planned, true)
    return vars
  }

  async #render(value: ConfigValue, view: View, locate: Locate, path: FieldPath): Promise<ConfigValue> {
    if (Array.isArray(value) || isConfigMap(value)) {
      const entries: [string, ConfigValue][] = []
      for (const [key, item] of Object.entries(value)) {
        entries.push([key, await this.#render(item, view, locate, [...path, Array.isArray(value) ? Number(key) : key])])
      }
      return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries)
    }
    const text = value instanceof Untyped ? value.text : value
    return typeof text === 'string' && hasTemplate(text) ? this.#renderText(text, view, locate, path) : value
  }

  async #renderText(text: string, view: View, locate: Locate, path: FieldPath): Promise<ConfigValue> {
    const [{ renderTemplate }, { environmentOf }] = await Promise.all([
      import('../expression/template.ts'),
      import('./environment.ts'),
    ])
    const { functions } = this.#scope
    // Expressions do no I/O, so a missing digest is noted, fetched, and the template run again.
    for (;;) {
      const wanted: Image[] = []
      const warnings: string[] = []
      const env = environmentOf(this.#scope, this.#progress, view, (image) => {
        const digest = this.digests.known(image)
        if (digest === undefined) wanted.push(image)
        return digest ?? ''
      })
      try {
        const warn = (message: string): void => void warnings.push(message)
        const result = await renderTemplate(text, env, { functions, signal: this.#runtime.signal, warn })
        if (this.#isLookingAhead) return result
        if (wanted.length === 0) {
          const gaveNil = warnings.length > 0 || (result instanceof Untyped && result.result === null)
          const missing = gaveNil && missingLookup(this.#scope, text)
          for (const warning of missing ? [...warnings, missing] : warnings) this.#warnOnce(warning, locate, path)
          return result
        }
      } catch (error) {
        if (this.#isLookingAhead) return text
        if (wanted.length === 0) throw this.#fault(withNilHint(this.#scope, text, messageOf(error)), locate, path)
      }
      for (const image of wanted) await this.digests.resolve(image)
    }
  }

  #warnOnce(message: string, locate: Locate, path: FieldPath): void {
    const position = locate(path)
    const key = `${position && formatPosition(position)} ${message}`
    if (!this.#warned.has(key)) this.#runtime.log.warn(message, position)
    this.#warned.add(key)
  }

  #fault(message: string, locate: Locate, field: FieldPath): TerminalError {
    const cause = new ConfigError(message, { field, position: locate(field) })
    return new TerminalError(messageOf(cause), { cause })
  }
}
