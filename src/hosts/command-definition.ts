// How a command is declared, and what it gets and returns when it runs.
import type { Runtime } from '../runtime/runtime.ts'
import type { ConfigObject } from '../values/config-value.ts'
import type { Json } from '../values/json.ts'

interface OptionTypes {
  text: string | undefined
  flag: boolean
  /** A flag that repeats, or an input with one item on each line. */
  list: string[]
  /** Milliseconds. */
  duration: number | undefined
  /** A flag that repeats with `NAME=VALUE`, or an input that holds a YAML map. */
  map: ConfigObject
}

/** Both a flag and an action input, named by its key in kebab case. */
export interface CommandOption {
  kind: keyof OptionTypes
  description: string
  /** What stands for the value in `--help`, such as `PATH`. */
  placeholder?: string
  choices?: readonly string[]
  /** On the command line it is an argument, in the order of declaration. A list takes the rest. */
  positional?: boolean
  required?: boolean
  only?: 'cli' | 'action'
  /** The flag's name, where it differs from the input's. */
  flag?: string
  /** A letter that stands for the flag. */
  short?: string
  /** The input's `default` in action.yml, which may be a workflow expression. */
  actionDefault?: string
  /** The input keeps its outer white space even when it is one line. */
  verbatim?: boolean
}

export type OptionValues<Options extends Record<string, CommandOption>> = {
  [Name in keyof Options]: Options[Name] extends { required: true }
    ? NonNullable<OptionTypes[Options[Name]['kind']]>
    : OptionTypes[Options[Name]['kind']]
}

/** What one run of a command gets from its host, which is the command line or an action. */
export interface CommandSession extends Runtime {
  host: 'cli' | 'action'
  /** Where relative paths start. */
  cwd: string
  actor: string
  runURL: string | undefined
  stdin(): NodeJS.ReadableStream & { isTTY?: boolean }
  /** Writes a line of result at once, for a command that streams or serves. */
  print(line: string): void
}

export interface CommandResult {
  /** What `--json` prints, and the action's `json` output. */
  json: Json
  /** What people read. Empty when the command has printed all that it had to say. */
  text: string
  /** Whether `text` is a value that a script may read, so that it must reach a pipe with all its characters. */
  textIsValue?: boolean
  /** 1 failed or refused, 2 bad configuration, 3 suspended. Only 1 and 2 fail an action. */
  exitCode?: 0 | 1 | 2 | 3
  /** With a failing exit code: the one line that becomes the action's error annotation. */
  error?: string
  /** The action's outputs. Strings go out raw, everything else as JSON. */
  outputs?: Record<string, Json | undefined>
  /** Markdown for the job summary. */
  summary?: string
}

/** A command, declared once. Its flags, `--help`, action and reference page are all made from this. */
export interface CommandDefinition<Options extends Record<string, CommandOption> = Record<string, CommandOption>> {
  /** One sentence, under 125 characters. */
  summary: string
  /** Short paragraphs for `--help` and the reference page. */
  details?: string
  /** Whole command lines. */
  examples?: string[]
  options: Options
  /** Descriptions of the action's outputs, besides `json`. */
  outputs?: Record<string, string>
  /** YAML of a typical `with:` block, for the reference page. */
  actionExample?: string
  /** It changes the ledger and has no dry run. So its action refuses `dry-run`, which the runner would ignore. */
  changesLedger?: boolean
  /** A thrown ConfigError exits with 2, and any other error with 1. */
  run(options: OptionValues<Options>, session: CommandSession): Promise<CommandResult>
}

export function defineCommand<const Options extends Record<string, CommandOption>>(
  definition: CommandDefinition<Options>,
): CommandDefinition {
  return definition
}
