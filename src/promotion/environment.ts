import type { Credentials } from '../credentials/credentials.ts'
import type { Image } from '../resources/freight.ts'
import { isJsonObject, type Json, type JsonObject, mapValues, ownValue, printJson } from '../values/json.ts'
import { freightFunctions, type ScopeFunctions, textArgument } from './freight-functions.ts'
import type { PlannedStep } from './plan.ts'
import type { Progress } from './progress.ts'
import type { Scope } from './request.ts'
import type { StepRecord } from './state.ts'

/** How much an expression sees: the shared vars see no step, and no var sees the status functions. */
export interface View {
  vars: JsonObject
  step?: PlannedStep
  statuses?: boolean
}

/** For `validate`, which has no promotion to ask. A test holds these to what `environmentOf` gives. */
export const VARIABLE_NAMES = ['ctx', 'vars', 'outputs', 'task', 'stepMetas', 'secrets']
export const FUNCTION_NAMES = `warehouse imageFrom commitFrom chartFrom artifactFrom secret sharedSecret configMap
  sharedConfigMap freightMetadata stageMetadata freightStatus success failure always status`.split(/\s+/)

function lookups({ credentials, records }: Scope): ScopeFunctions {
  const byName: Record<string, (name: string) => Json | undefined> = {
    secret: (name) => credentials.secret(name),
    sharedSecret: (name) => credentials.sharedSecret(name),
    configMap: (name) => credentials.configMap(name),
    sharedConfigMap: (name) => credentials.sharedConfigMap(name),
    freightMetadata: (name) => records?.freightMetadata(name),
    stageMetadata: (name) => records?.stageMetadata(name),
    freightStatus: (name) => records?.freightStatus(name),
  }
  return mapValues(byName, (find, functionName) => (name?: Json, key?: Json) => {
    const found = find(textArgument(functionName, name)) ?? null
    // Older Kargo took the key as a second argument.
    return typeof key === 'string' && isJsonObject(found) ? (ownValue(found, key) ?? null) : found
  })
}

const oldSecrets = (credentials: Credentials): JsonObject =>
  Object.fromEntries(credentials.secretNames().map((name) => [name, credentials.secret(name)]))

function contextOf({ promotion, freight }: Scope, step: PlannedStep | undefined): JsonObject {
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
function guardMasked(alias: string, outputs: JsonObject): JsonObject {
  const guarded = { ...outputs }
  for (const key of Object.keys(outputs).filter((name) => printJson(outputs[name]).includes('***'))) {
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

/** An output that was not stored must not read as nil, which a step that was added since would then deploy. */
function guardOmitted(alias: string, outputs: JsonObject, key: string | undefined): JsonObject {
  if (key === undefined || Object.hasOwn(outputs, key)) return outputs
  return Object.defineProperty({ ...outputs }, key, {
    get() {
      throw new Error(`The output "${key}" of ${alias} was not kept, as no step referred to it then. Promote again.`)
    },
  })
}

const metaOf = (record: StepRecord): JsonObject => ({
  Alias: record.alias,
  Status: record.status,
  Message: record.message,
  ErrorCount: record.errorCount,
  StartedAt: record.startedAt ?? null,
  FinishedAt: record.finishedAt ?? null,
  ContinueOnError: record.continueOnError ?? false,
})

function stepVariables(progress: Progress, { task }: PlannedStep): JsonObject {
  const outputs = [...progress.outputs].map(([alias, stored]) => {
    const values = guardOmitted(alias, stored, progress.records.get(alias)?.omittedOutput)
    return [alias, progress.isWithheld(alias) ? guardMasked(alias, values) : values] as const
  })
  const prefix = `${task}::`
  const siblings = outputs.flatMap(([alias, values]) =>
    alias.startsWith(prefix) ? [[alias.slice(prefix.length), values] as const] : [],
  )
  return {
    outputs: Object.fromEntries(outputs),
    stepMetas: mapValues(Object.fromEntries(progress.records), metaOf),
    ...(task !== undefined && { task: { outputs: Object.fromEntries(siblings) } }),
  }
}

function statusFunctions(progress: Progress, { task }: PlannedStep): ScopeFunctions {
  return {
    success: () => !progress.worst(),
    failure: () => progress.worst() !== undefined,
    always: () => true,
    status(typed) {
      const alias = textArgument('status', typed)
      if (alias.includes('::')) return ''
      return progress.records.get(task === undefined ? alias : `${task}::${alias}`)?.status ?? ''
    },
  }
}

/** Kargo's variables, and those of its functions that depend on the promotion. */
export function environmentOf(
  scope: Scope,
  progress: Progress,
  { vars, step, statuses }: View,
  digestOf: (image: Image) => string,
): Record<string, unknown> {
  return {
    ...freightFunctions(scope.freight, digestOf),
    ...lookups(scope),
    ...(step && stepVariables(progress, step)),
    ...(step && statuses && statusFunctions(progress, step)),
    ctx: contextOf(scope, step),
    vars,
    get secrets(): JsonObject {
      return oldSecrets(scope.credentials)
    },
  }
}
