// Converts a user's custom step to a StepDefinition. It may be plain JavaScript, so its shape is checked at run time.
import * as v from 'valibot'
import { anyJson } from '../schema/fields.ts'
import { ConfigError, TerminalError } from '../values/errors.ts'
import { isPlainObject, type JsonObject, parseJson, printJson } from '../values/json.ts'
import type { CustomStep } from './custom-step.ts'
import type { StepDefinition, StepEffect } from './definition.ts'

const ALLOWED_STATUSES: unknown[] = [undefined, 'Succeeded', 'Skipped', 'Running', 'Failed']

function validateEffect(
  name: string,
  { reach = 'outside', files = 'writes', idempotent }: Partial<StepEffect> = {},
): StepEffect {
  if (['workspace', 'read', 'outside'].includes(reach) && ['none', 'reads', 'writes'].includes(files))
    return { reach, files, idempotent }
  throw new ConfigError(
    `The effect of "${name}" needs a reach of workspace, read or outside, and files of none, reads or writes.`,
  )
}

function withResultValidation(name: string, runCustomStep: CustomStep['run']): StepDefinition['run'] {
  return async (config, context) => {
    const result = (await runCustomStep(config as JsonObject, context)) ?? {}
    if (
      typeof result !== 'object' ||
      !ALLOWED_STATUSES.includes(result.status) ||
      !isPlainObject(result.outputs ?? {})
    ) {
      throw new TerminalError(
        `The step "${name}" must return {status, message, outputs}, with a status of ${ALLOWED_STATUSES.slice(1).join(', ')}.`,
      )
    }
    // Outputs are stored as JSON. They go through JSON here too, so that they are the same after a resumption.
    return {
      ...result,
      message: String(result.message ?? ''),
      outputs: parseJson(printJson(result.outputs ?? {})) as JsonObject,
    }
  }
}

/** Fills in the defaults, and checks what TypeScript checks for a built-in step. */
export function customStepToDefinition(step: CustomStep): StepDefinition {
  if (typeof step?.name !== 'string' || typeof step.run !== 'function')
    throw new ConfigError('Each step needs a name and a run function.')
  const { name, effect, config = v.record(v.string(), anyJson) } = step
  if (config.kind !== 'schema') throw new ConfigError(`The config of "${name}" must be made with fields.object({…}).`)
  return {
    summary: '',
    // Waybill cannot know what a custom step does in the workspace, so it assumes that the step may commit.
    gitRole: 'commits',
    statusOnConfigError: 'Failed',
    ...step,
    config: config as v.GenericSchema,
    effect:
      typeof effect === 'function'
        ? (stepConfig) => validateEffect(name, effect(stepConfig as JsonObject))
        : validateEffect(name, effect),
    run: withResultValidation(name, step.run.bind(step)),
    preview: step.preview && withResultValidation(name, step.preview.bind(step)),
  }
}
