import { existsSync, readFileSync, statSync } from 'node:fs'
import path from 'node:path'
import * as v from 'valibot'
import { runProgram } from '../../runtime/program.ts'
import { duration, flag, nonEmptyList, optional, required, text } from '../../schema/fields.ts'
import { ConfigError, Failure } from '../../values/errors.ts'
import { isJsonObject, type JsonObject, tryParseJson } from '../../values/json.ts'
import type { StepContext } from '../context.ts'
import { defineStep, type StepResult } from '../definition.ts'

const MAX_PRINTED_BYTES = 16 * 2 ** 20
const MAX_STEP_OUTPUT_LENGTH = 256 * 1024
// These hold Waybill's own credentials. The program gets one only if the step's `env` sets it.
const WITHHELD_ENV_VARS = [
  'WAYBILL_CREDENTIALS',
  'GITHUB_TOKEN',
  'ARGOCD_AUTH_TOKEN',
  'ARGOCD_OPTS',
  'WAYBILL_ARGOCD_HEADERS',
  'ACTIONS_RUNTIME_TOKEN',
]

function readOutputsFile(file: string): JsonObject {
  if (!existsSync(file)) return {}
  const outputs =
    statSync(file).size <= MAX_STEP_OUTPUT_LENGTH
      ? tryParseJson(readFileSync(file, 'utf8').replace(/^\uFEFF/, ''))
      : undefined
  if (isJsonObject(outputs)) return outputs
  throw new Failure('The file at WAYBILL_OUTPUT must hold a JSON object of at most 256 KiB.')
}

function refuseSecretArguments(command: string[], { secrets }: StepContext): void {
  const index = command.findIndex((argument) => secrets.contains(argument))
  if (index < 0) return
  const message =
    'This argument holds a secret, and every process on the machine can read arguments. Pass it in env or input.'
  throw new ConfigError(message, { field: ['command', index] })
}

const config = v.strictObject({
  command: required(
    nonEmptyList(text),
    'The program and its arguments. A program with a slash in its name is a path from `path`.',
  ),
  path: optional(text, 'The folder to run in.', '.'),
  env: optional(v.record(v.string(), text), 'Variables to add to its environment.', {}),
  input: optional(text, 'Its standard input.'),
  timeout: optional(duration, 'How long it may run before it is ended.', '10m'),
  effect: optional(
    v.picklist(['workspace', 'read', 'outside']),
    'Whether it touches only the workspace, also reads the outside, or changes the outside. A dry run does not run the last kind.',
    'outside',
  ),
  writesFiles: optional(
    flag,
    'Whether it writes files that later steps need. A resumed promotion must then rebuild them.',
    true,
  ),
})

async function run(
  { command, path: folder, env, input, timeout }: v.InferOutput<typeof config>,
  context: StepContext,
): Promise<StepResult> {
  refuseSecretArguments(command, context)
  const cwd = context.workspace.resolve(folder, ['path'])
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory())
    throw new ConfigError(`There is no folder "${folder}".`, { field: ['path'] })
  const [program = '', ...args] = command
  if (program === '') throw new ConfigError('The program has no name.', { field: ['command', 0] })

  const outputFile = path.join(await context.scratch.directory('exec'), 'outputs.json')
  const { code, stdout, stderr } = await runProgram(
    context,
    /[\\/]/.test(program) ? path.resolve(cwd, program) : program,
    args,
    {
      cwd,
      input,
      env: {
        ...Object.fromEntries(WITHHELD_ENV_VARS.map((name) => [name, undefined])),
        ...env,
        WAYBILL_OUTPUT: outputFile,
      },
      timeoutMs: timeout,
      maxOutputBytes: MAX_PRINTED_BYTES,
    },
  )
  for (const printed of [stdout, stderr]) if (printed.trim() !== '') context.log.info(printed)
  if (code !== 0) {
    const outputTail = context.secrets.redact(stderr.trim() || stdout.trim()).slice(-1000)
    const failure = new Failure(`${program} exited with ${code}${outputTail ? `: ${outputTail}` : '.'}`, {
      retryable: true,
    })
    throw Object.assign(failure, { printed: outputTail })
  }
  const truncatedStdout =
    stdout.length > MAX_STEP_OUTPUT_LENGTH ? context.secrets.redact(stdout).slice(0, MAX_STEP_OUTPUT_LENGTH) : stdout
  return { outputs: { stdout: truncatedStdout.replace(/\r?\n$/, ''), exitCode: code, ...readOutputsFile(outputFile) } }
}

export default defineStep({
  name: 'exec',
  summary: 'Runs a program in the workspace, never through a shell.',
  details:
    'To give outputs of its own, the program writes a JSON object to the file that `WAYBILL_OUTPUT` names. ' +
    `An exit code other than 0 fails the step, under \`retry\`. It does not inherit ${WITHHELD_ENV_VARS.map((name) => `\`${name}\``).join(', ')}. ` +
    'See [custom steps](../custom-steps.md).',
  example: 'command: [conftest, test, out/manifests.yaml]\neffect: workspace',
  config,
  outputs: { stdout: 'What it printed, without the last line break, up to 256 KiB.', exitCode: 'Its exit code.' },
  statusOnConfigError: 'Failed',
  effect: ({ effect, writesFiles }) => ({ reach: effect, files: writesFiles ? 'writes' : 'reads' }),
  gitRole: 'commits',
  printedOutput: 'stdout',
  preview(stepConfig, context) {
    if (stepConfig.effect !== 'outside') return run(stepConfig, context)
    refuseSecretArguments(stepConfig.command, context)
    return { message: `Would run ${stepConfig.command.join(' ')}.`, outputs: { stdout: '', exitCode: 0 } }
  },
  run,
})
