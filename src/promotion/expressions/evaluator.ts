import { hasTemplate } from '../../expression/template-syntax.ts'
import type { Image } from '../../resources/kinds/freight.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import {
  ArtifactVersion,
  type ConfigObject,
  type ConfigValue,
  inferJsonValue,
  inferKeepingParsedNumbers,
  inferUntypedValue,
  isConfigObject,
  textOf,
  UntypedValue,
  YamlLiteral,
} from '../../values/config-value.ts'
import { ConfigError, messageOf, TerminalError } from '../../values/errors.ts'
import { mapValues } from '../../values/json.ts'
import { type FieldPath, formatPosition, type Locate, locateWithin } from '../../values/position.ts'
import type { PlannedStep, PlannedVar } from '../plan.ts'
import type { PromotionScope } from '../request.ts'
import { PromotionProgress } from '../run/progress.ts'
import { markArtifactVersion } from './artifact-versions.ts'
import type { ExpressionVisibility } from './environment.ts'
import { ImageDigests } from './image-digests.ts'
import { describeMissingLookup, withNilHint } from './nil-hint.ts'
import { describeMisreadTaskOutput } from './task-outputs-hint.ts'

function varValue(value: ConfigValue): ConfigValue {
  // A version stays marked, so that an expression which reads the var is known to read a version.
  if (value instanceof ArtifactVersion) return value
  // Vars are text in Kargo, so `yes` and `on` stay strings although YAML may read them as booleans.
  const isWord = value instanceof YamlLiteral && !/^(true|false)$/.test(value.text) && typeof value.value === 'boolean'
  return isWord ? value.text : inferKeepingParsedNumbers(value)
}

/** Evaluates the vars, conditions and configs of one promotion. Nothing is cached, since outputs and secrets change. */
export class PromotionEvaluator {
  readonly digests: ImageDigests
  readonly #runtime: Runtime
  readonly #scope: PromotionScope
  readonly #sharedVars: PlannedVar[]
  readonly #progress: PromotionProgress
  readonly #warned = new Set<string>()
  #isLookingAhead = false

  constructor(
    runtime: Runtime,
    scope: PromotionScope,
    sharedVars: PlannedVar[],
    progress = new PromotionProgress(),
    digests = new ImageDigests(runtime, scope),
  ) {
    this.digests = digests
    this.#runtime = runtime
    this.#scope = scope
    this.#sharedVars = sharedVars
    this.#progress = progress
  }

  /** An evaluator for the same promotion that sees other step records and outputs. */
  withProgress(progress: PromotionProgress): PromotionEvaluator {
    return new PromotionEvaluator(this.#runtime, this.#scope, this.#sharedVars, progress, this.digests)
  }

  /**
   * An evaluator for steps that have not run yet, whose expressions may refer to outputs that do not exist yet. An
   * expression that cannot be evaluated stays as it is written, nothing is logged, and no registry is asked.
   */
  forLookAhead(): PromotionEvaluator {
    const evaluator = this.withProgress(this.#progress)
    evaluator.#isLookingAhead = true
    return evaluator
  }

  /** Evaluates a value outside any step, such as a verification's argument. `locate` is relative to `value`. */
  async evaluate(value: ConfigValue, locate: Locate): Promise<ConfigValue> {
    return this.#render(value, { vars: await this.#varsOf(undefined) }, locate, [])
  }

  async configOf(step: PlannedStep): Promise<ConfigValue> {
    const visibility = { vars: await this.#varsOf(step), step, statuses: true }
    const config = await this.#render(step.config ?? {}, visibility, locateWithin(step.locate, 'config'), [])
    if (!step.data) return config
    const fields = config instanceof UntypedValue ? inferUntypedValue(config) : config
    return isConfigObject(fields) ? { ...fields, ...step.data } : config
  }

  /** Without `if`, a step runs while nothing has failed. With it, only the expression decides. */
  async shouldRun(step: PlannedStep): Promise<boolean> {
    if (step.condition === undefined) return !this.#progress.worstFailedStep()
    if (typeof step.condition === 'boolean') return step.condition
    const visibility = { vars: await this.#varsOf(step), step, statuses: true }
    const result = await this.#render(step.condition, visibility, step.locate, ['if'])
    if (result instanceof YamlLiteral && typeof result.value === 'boolean') return result.value
    if (result instanceof UntypedValue && /^(true|false)$/.test(result.text.trim()))
      return result.text.trim() === 'true'
    const advice = result === step.condition ? ' Put the expression between ${{ }} or ${% %}.' : ''
    throw this.#expressionError(
      `It must give true or false, but gave "${textOf(result).trim()}".${advice}`,
      step.locate,
      ['if'],
    )
  }

  async #varsOf(step: PlannedStep | undefined): Promise<ConfigObject> {
    const callerVars: ConfigObject = this.#scope.vars ?? {}
    let vars: ConfigObject = mapValues(callerVars, inferJsonValue)
    const assign = async ({ name, value, locate }: PlannedVar, seesStep: boolean): Promise<void> => {
      const rendered = await this.#render(value, { vars, step: seesStep ? step : undefined }, locate, [])
      vars = { ...vars, [name]: varValue(rendered) }
    }
    for (const planned of [...this.#sharedVars, ...(step?.defaults ?? [])]) {
      const override = Object.hasOwn(callerVars, planned.name) ? callerVars[planned.name] : undefined
      if (override === undefined) await assign(planned, !this.#sharedVars.includes(planned))
      // The value that the caller overrides is a plain string, so the steps expect a string and no type is inferred.
      else if (override instanceof UntypedValue && typeof planned.value === 'string' && !hasTemplate(planned.value)) {
        vars = { ...vars, [planned.name]: override.text }
      }
    }
    for (const planned of step?.vars ?? []) await assign(planned, true)
    return vars
  }

  async #render(
    value: ConfigValue,
    visibility: ExpressionVisibility,
    locate: Locate,
    path: FieldPath,
  ): Promise<ConfigValue> {
    if (Array.isArray(value) || isConfigObject(value)) {
      const entries: [string, ConfigValue][] = []
      for (const [key, item] of Object.entries(value)) {
        entries.push([
          key,
          await this.#render(item, visibility, locate, [...path, Array.isArray(value) ? Number(key) : key]),
        ])
      }
      return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries)
    }
    const text = value instanceof UntypedValue ? value.text : value
    return typeof text === 'string' && hasTemplate(text) ? this.#renderText(text, visibility, locate, path) : value
  }

  async #renderText(
    text: string,
    visibility: ExpressionVisibility,
    locate: Locate,
    path: FieldPath,
  ): Promise<ConfigValue> {
    const [{ renderTemplate }, { expressionEnvironmentOf }] = await Promise.all([
      import('../../expression/template.ts'),
      import('./environment.ts'),
    ])
    const { functions, freight } = this.#scope
    const taskHint = !this.#isLookingAhead && describeMisreadTaskOutput(text, visibility.step, this.#progress)
    if (taskHint) this.#warnOnce(taskHint, locate, path)
    // Expressions do no I/O. So when one reads a missing digest, the digest is fetched and the template rendered again.
    for (;;) {
      const imagesWithoutDigest: Image[] = []
      const warnings: string[] = []
      const env = expressionEnvironmentOf(this.#scope, this.#progress, visibility, (image) => {
        const digest = this.digests.known(image)
        if (digest === undefined) imagesWithoutDigest.push(image)
        return digest ?? ''
      })
      try {
        const warn = (message: string): void => void warnings.push(message)
        const result = await renderTemplate(text, env, { functions, signal: this.#runtime.signal, warn })
        if (this.#isLookingAhead) return result
        if (imagesWithoutDigest.length === 0) {
          const gaveNil = warnings.length > 0 || (result instanceof UntypedValue && result.result === null)
          const missingLookupHint = gaveNil && describeMissingLookup(this.#scope, text)
          for (const warning of missingLookupHint ? [...warnings, missingLookupHint] : warnings)
            this.#warnOnce(warning, locate, path)
          return markArtifactVersion(result, { template: text, vars: visibility.vars, freight })
        }
      } catch (error) {
        if (this.#isLookingAhead) return text
        if (imagesWithoutDigest.length === 0)
          throw this.#expressionError(withNilHint(this.#scope, text, messageOf(error)), locate, path)
      }
      for (const image of imagesWithoutDigest) await this.digests.resolve(image)
    }
  }

  #warnOnce(message: string, locate: Locate, path: FieldPath): void {
    const position = locate(path)
    const key = `${position && formatPosition(position)} ${message}`
    if (!this.#warned.has(key)) this.#runtime.log.warn(message, position)
    this.#warned.add(key)
  }

  #expressionError(message: string, locate: Locate, field: FieldPath): TerminalError {
    const cause = new ConfigError(message, { field, position: locate(field) })
    return new TerminalError(messageOf(cause), { cause })
  }
}
