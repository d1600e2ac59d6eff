import { Redactor } from '../../runtime/redactor.ts'
import { ConfigError, messageOf } from '../../values/errors.ts'
import { type Json, printJson } from '../../values/json.ts'
import { suggestOrList } from '../../values/suggestion.ts'
import type { CommandDefinition, CommandResult, CommandSession } from '../command-definition.ts'
import { COMMANDS } from '../command-registry.ts'
import { escapeWorkflowCommands, sanitizeJson, sanitizeResult } from '../safe-text.ts'
import { runSession } from '../session.ts'
import { VERSION } from '../version.ts'
import { parseArguments } from './arguments.ts'
import { commandHelp, generalHelp } from './help.ts'
import { terminalLog } from './log.ts'
import { Stdout } from './stdout.ts'

const argv = process.argv.slice(2)
const hasFlag = (...names: string[]): boolean =>
  argv.slice(0, argv.includes('--') ? argv.indexOf('--') : undefined).some((argument) => names.includes(argument))

const secrets = new Redactor()
const stdout = new Stdout()
const printJsonResult = (json: Json): void =>
  stdout.write(`${sanitizeJson(printJson(secrets.redactJson(json), { indent: 2 }))}\n`)

/** Prints a value that a script may read, with secrets masked. It is changed only where a terminal or CI would obey it. */
function printValue(line: string): void {
  const text = secrets.redact(line)
  const { GITHUB_ACTIONS, TF_BUILD, TEAMCITY_VERSION } = process.env
  const isOnCI = GITHUB_ACTIONS || TF_BUILD || TEAMCITY_VERSION
  const sanitize = process.stdout.isTTY ? sanitizeResult : isOnCI ? escapeWorkflowCommands : String
  stdout.write(`${/^[[{]".*[\]}]$/.test(text) ? sanitizeJson(text) : sanitize(text)}\n`)
}

async function loadCommand(name: string): Promise<CommandDefinition> {
  const entry = COMMANDS.find(({ cli }) => cli === name)
  if (entry) return (await entry.load()).default
  throw new ConfigError(
    `There is no command "${name}".${suggestOrList(
      name,
      COMMANDS.flatMap(({ cli }) => cli ?? []),
    )}`,
  )
}

async function runCommandLine(session: CommandSession): Promise<CommandResult> {
  const [name, ...args] = argv[0] === 'help' ? [argv[1] ?? '--help', '--help'] : argv
  if (name === '--version' || name === 'version') return { json: { version: VERSION }, text: VERSION }
  if (name === undefined || name === '--help' || name === '-h')
    return { json: null, text: await generalHelp(), exitCode: name ? 0 : 2 }
  const command = await loadCommand(name)
  if (argv[0] === 'help' || hasFlag('--help', '-h')) return { json: null, text: commandHelp(name, command) }
  let options: ReturnType<typeof parseArguments>
  try {
    options = parseArguments(args, command.options)
  } catch (cause) {
    throw new ConfigError(`${messageOf(cause)} See "waybill ${name} --help".`, { cause })
  }
  return command.run(options, session)
}

async function runAndPrint(session: CommandSession): Promise<number> {
  try {
    const { json, text, textIsValue, exitCode = 0 } = await runCommandLine(session)
    if (hasFlag('--json', '--json=true') && json !== null) printJsonResult(json)
    else if (text !== '' && textIsValue) printValue(text)
    else if (text !== '') stdout.write(`${sanitizeResult(secrets.redact(text))}\n`)
    return exitCode
  } catch (error) {
    if (error instanceof Error && error.stack) log.debug(error.stack)
    log.error(messageOf(error))
    if (hasFlag('--json', '--json=true')) printJsonResult({ error: messageOf(error) })
    return error instanceof ConfigError ? 2 : 1
  }
}

// A log that nobody reads any more must not stop a promotion halfway.
process.stderr.on('error', () => {})

const log = terminalLog(secrets, hasFlag('--verbose') || process.env.RUNNER_DEBUG === '1')
await runSession({ host: 'cli', cwd: process.cwd(), log, secrets, print: printValue }, async (session) => {
  const exitCode = await runAndPrint(session)
  if (stdout.error === undefined) return exitCode
  log.error(`The command has run, but its result could not be written whole: ${messageOf(stdout.error)}.`)
  return exitCode === 2 ? 2 : 1
})
