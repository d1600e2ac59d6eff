import * as core from '@actions/core'
import { type ConfigMap, isConfigMap } from '../../values/config-value.ts'
import { ConfigError } from '../../values/errors.ts'
import type { CommandDefinition, Option, OptionValues } from '../commands/definition.ts'
import { kebabCase } from '../names.ts'
import { scalarOption } from '../option-values.ts'

/** An empty input is an absent one. Several lines keep their indentation, which YAML needs. */
function textOf(input: string, { verbatim }: Option): string | undefined {
  const raw = core.getInput(input, { trimWhitespace: false })
  const trimmed = raw.trim()
  if (verbatim ? raw === '' : trimmed === '') return undefined
  return verbatim || trimmed.includes('\n') ? raw : trimmed
}

export async function parseMapInput(text: string | undefined, input: string): Promise<ConfigMap> {
  if (text === undefined) return {}
  const { parseInputYaml } = await import('../../resources/input-yaml.ts')
  const { value } = await parseInputYaml(text, `input ${input}`)
  if (value === null || isConfigMap(value)) return value ?? {}
  throw new ConfigError(`The input "${input}" must be a YAML or JSON map, such as "name: value".`)
}

async function valueOf(input: string, option: Option): Promise<unknown> {
  const typed = option.only === 'cli' ? undefined : textOf(input, option)
  const label = `The input "${input}"`
  switch (option.kind) {
    case 'flag':
      if (!/^(true|false)$/i.test(typed ?? 'false'))
        throw new ConfigError(`${label} must be true or false, not "${typed}".`)
      return typed?.toLowerCase() === 'true'
    case 'list':
      return typed?.split('\n').flatMap((line) => line.trim() || []) ?? []
    case 'map':
      return parseMapInput(typed, input)
    default:
      return option.only === 'cli' ? undefined : scalarOption(option, typed, label)
  }
}

async function checkUndeclaredInputs({ options, changesLedger }: CommandDefinition): Promise<void> {
  const declared = Object.entries(options).flatMap(([name, { only }]) => (only === 'cli' ? [] : kebabCase(name)))
  const undeclared = Object.entries(process.env)
    .flatMap(([name, value]) =>
      name.startsWith('INPUT_') && value?.trim() ? name.slice('INPUT_'.length).toLowerCase() : [],
    )
    .filter((name) => !declared.includes(name))
  const ofComposite = process.env.WAYBILL_COMPOSITE_INPUTS
  if (undeclared.length === 0 && !ofComposite) return
  const { refuseMisspeltInputs } = await import('./misspelt-inputs.ts')
  refuseMisspeltInputs(undeclared, declared, changesLedger)
  const composite = ofComposite ? (JSON.parse(ofComposite) as { given: string[]; declared: string[] }) : undefined
  if (composite) refuseMisspeltInputs(composite.given, composite.declared)
}

export async function readInputs(command: CommandDefinition): Promise<OptionValues<Record<string, Option>>> {
  await checkUndeclaredInputs(command)
  const { options } = command
  const values: Record<string, unknown> = {}
  for (const [name, option] of Object.entries(options)) values[name] = await valueOf(kebabCase(name), option)
  return values as OptionValues<Record<string, Option>>
}
