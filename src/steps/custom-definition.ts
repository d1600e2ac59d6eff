import * as v from 'valibot'
import { freeData } from '../schema/fields.ts'
import { ConfigError, TerminalError } from '../values/errors.ts'
import { isPlainObject, type JsonObject, parseJson, printJson } from '../values/json.ts'
import type { CustomStep } from './custom-step.ts'
import type { Effect, StepDefinition } from './definition.ts'

const STATUSES: unknown[] = [undefined, 'Succeeded', 'Skipped', 'Running', 'Failed']

function checkedEffect(
  name: string,
  { reach = 'outside', files = 'writes', idempotent }: Partial<Effect> = {},
): Effect {
  if (['workspace', 'read', 'outside'].includes(reach) && ['none', 'reads', 'writes'].includes(files))
    return { reach, files, idempotent }
  throw new ConfigError(
    `The effect of "${name}" needs a reach of workspace, read or outside, and files of none, reads or writes.`,
  )
}

function checked(name: string, work: CustomStep['run']): StepDefinition['run'] {
  return async (config, context) => {
    const result = (await work(config as JsonObject, context)) ?? {}
    if (typeof result !== 'object' || !STATUSES.includes(result.status) || !isPlainObject(result.outputs ?? {})) {
      throw new TerminalError(
        `The step "${name}" must return {status, message, outputs}, with a status of ${STATUSES.slice(1).join(', ')}.`,
      )
    }
    // Outputs are stored as JSON, so they are the same now as after a resumption.
    return {
      ...result,
      message: String(result.message ?? ''),
      outputs: parseJson(printJson(result.outputs ?? {})) as JsonObject,
    }
  }
}

/** Fills in the defaults, and checks what the type checker would have for a built-in step. */
export function toDefinition(step: CustomStep): StepDefinition {
  if (typeof step?.name !== 'string' || typeof step.run !== 'function')
    throw new ConfigError('Each step needs a name and a run function.')
  const { name, effect, config = v.record(v.string(), freeData) } = step
  if (config.kind !== 'schema') throw new ConfigError(`The config of "${name}" must be made with fields.object({…}).`)
  return {
    summary: '',
    // Nothing is known of what it does with the workspace, so it may commit.
    gitRole: 'commits',
    ...step,
    config: config as v.GenericSchema,
    effect:
      typeof effect === 'function'
        ? (given) => checkedEffect(name, effect(given as JsonObject))
        : checkedEffect(name, effect),
    run: checked(name, step.run.bind(step)),
    preview: step.preview && checked(name, step.preview.bind(step)),
  }
}
