// The variables and functions that the expressions of a promotion can use.
import type { Credentials } from '../../credentials/credentials.ts'
import { restoreParsedNumbers } from '../../documents/parsed-numbers.ts'
import { goStringMap } from '../../expression/model/string-map.ts'
import { NIL_MAP } from '../../expression/model/value.ts'
import { toExpressionValue } from '../../expression/parsed-data.ts'
import type { Image } from '../../resources/kinds/freight.ts'
import type { ConfigObject } from '../../values/config-value.ts'
import { isJsonObject, type Json, type JsonObject, mapValues, ownValue, printJson } from '../../values/json.ts'
import type { PlannedStep } from '../plan.ts'
import type { PromotionScope } from '../request.ts'
import type { PromotionProgress } from '../run/progress.ts'
import type { StepRecord } from '../state.ts'
import { freightFunctions, type PromotionFunctions, requireStringArgument } from './freight-functions.ts'

/**
 * What an expression may read. `step` adds `outputs`, `task` and `stepMetas`, which the vars that all steps share do
 * not get. `statuses` adds `success()` and the other status functions, which no var gets.
 */
export interface ExpressionVisibility {
  vars: ConfigObject
  step?: PlannedStep
  statuses?: boolean
}

/** `validate` needs these names without a promotion. A test checks them against `expressionEnvironmentOf`. */
export const PROMOTION_VARIABLE_NAMES = ['ctx', 'vars', 'outputs', 'task', 'stepMetas', 'secrets']
export const PROMOTION_FUNCTION_NAMES =
  `warehouse imageFrom commitFrom chartFrom artifactFrom secret sharedSecret configMap
  sharedConfigMap freightMetadata stageMetadata freightStatus success failure always status`.split(/\s+/)

function lookupFunctions({ credentials, records }: PromotionScope): PromotionFunctions {
  const byName: Record<string, (name: string) => Json | undefined> = {
    secret: (name) => goStringMap(credentials.secret(name), `Secret "${name}"`),
    sharedSecret: (name) => goStringMap(credentials.sharedSecret(name), `shared Secret "${name}"`),
    configMap: (name) => goStringMap(credentials.configMap(name), `ConfigMap "${name}"`),
    sharedConfigMap: (name) => goStringMap(credentials.sharedConfigMap(name), `shared ConfigMap "${name}"`),
    freightMetadata: (name) => records?.freightMetadata(name),
    stageMetadata: (name) => records?.stageMetadata(name),
    freightStatus: (name) => records?.freightStatus(name),
  }
  return mapValues(byName, (find, functionName) => (name?: Json, key?: Json) => {
    const found = find(requireStringArgument(functionName, name)) ?? null
    // Older Kargo took the key as a second argument.
    return typeof key === 'string' && isJsonObject(found) ? (ownValue(found, key) ?? null) : found
  })
}

const legacySecretsVariable = (credentials: Credentials): JsonObject =>
  Object.fromEntries(
    credentials.secretNames().map((name) => [name, goStringMap(credentials.secret(name), `Secret "${name}"`)]),
  )

function ctxVariable({ promotion, freight }: PromotionScope, step: PlannedStep | undefined): JsonObject {
  const [target] = freight.items
  return {
    project: promotion.project,
    stage: promotion.stage,
    promotion: promotion.name,
    uiBaseUrl: '',
    runUrl: promotion.runURL ?? '',
    targetFreight: {
      name: target?.metadata.name ?? '',
      alias: target?.alias ?? '',
      origin: { name: target?.origin.name ?? '' },
    },
    meta: {
      promotion: { actor: promotion.actor, rollback: promotion.rollback ?? false },
      step: { alias: step?.alias ?? '' },
    },
  }
}

/** Reading a masked value must fail, or `***` would be deployed in its place. */
function throwOnMaskedOutputs(alias: string, outputs: JsonObject, stored: JsonObject): JsonObject {
  const guarded = { ...outputs }
  for (const key of Object.keys(stored).filter((name) => printJson(stored[name]).includes('***'))) {
    Object.defineProperty(guarded, key, {
      get() {
        throw new Error(
          `The output "${key}" of ${alias} held a secret or was too large, so it was not kept. Read it where it is needed.`,
        )
      },
    })
  }
  return guarded
}

/** Reading an output that was not stored must fail. Otherwise a step that was added since would deploy nil. */
function throwOnOmittedOutput(alias: string, outputs: JsonObject, key: string | undefined): JsonObject {
  if (key === undefined || Object.hasOwn(outputs, key)) return outputs
  return Object.defineProperty({ ...outputs }, key, {
    get() {
      throw new Error(`The output "${key}" of ${alias} was not kept, as no step referred to it then. Promote again.`)
    },
  })
}

const stepMetaOf = (record: StepRecord): JsonObject => ({
  Alias: record.alias,
  Status: record.status,
  Message: record.message,
  ErrorCount: record.errorCount,
  StartedAt: record.startedAt ?? null,
  FinishedAt: record.finishedAt ?? null,
  ContinueOnError: record.continueOnError ?? false,
})

function stepVariables(progress: PromotionProgress, { task }: PlannedStep): JsonObject {
  const outputs = [...progress.outputs].map(([alias, stored]) => {
    const paths = progress.parsedNumbersOf(alias)
    const readable = paths.length > 0 ? (toExpressionValue(restoreParsedNumbers(stored, paths)) as JsonObject) : stored
    const values = throwOnOmittedOutput(alias, readable, progress.records.get(alias)?.omittedOutput)
    return [alias, progress.hasMaskedOutputs(alias) ? throwOnMaskedOutputs(alias, values, stored) : values] as const
  })
  // As in Kargo, a step that failed has outputs with nothing in them, so that `outputs.step.name ?? default` works.
  for (const { alias, status } of progress.records.values()) {
    if ((status === 'Failed' || status === 'Errored') && !progress.outputs.has(alias))
      outputs.push([alias, NIL_MAP as JsonObject])
  }
  const prefix = `${task}::`
  const siblings = outputs.flatMap(([alias, values]) =>
    alias.startsWith(prefix) ? [[alias.slice(prefix.length), values] as const] : [],
  )
  return {
    outputs: Object.fromEntries(outputs),
    stepMetas: mapValues(Object.fromEntries(progress.records), stepMetaOf),
    ...(task !== undefined && { task: { outputs: Object.fromEntries(siblings) } }),
  }
}

function statusFunctions(progress: PromotionProgress, { task }: PlannedStep): PromotionFunctions {
  return {
    success: () => !progress.worstFailedStep(),
    failure: () => progress.worstFailedStep() !== undefined,
    always: () => true,
    status(argument) {
      const alias = requireStringArgument('status', argument)
      if (alias.includes('::')) return ''
      return progress.records.get(task === undefined ? alias : `${task}::${alias}`)?.status ?? ''
    },
  }
}

/** Kargo's variables, and those of its functions that depend on the promotion. */
export function expressionEnvironmentOf(
  scope: PromotionScope,
  progress: PromotionProgress,
  { vars, step, statuses }: ExpressionVisibility,
  digestOf: (image: Image) => string,
): Record<string, unknown> {
  return {
    ...freightFunctions(scope.freight, digestOf),
    ...lookupFunctions(scope),
    ...(step && stepVariables(progress, step)),
    ...(step && statuses && statusFunctions(progress, step)),
    ctx: ctxVariable(scope, step),
    vars: toExpressionValue(vars),
    get secrets(): JsonObject {
      return legacySecretsVariable(scope.credentials)
    },
  }
}
