// Each action of a job is a process of its own, so they share settings and step outputs through a private file.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import type { PromotionState } from '../../promotion/state.ts'
import type { Freight } from '../../resources/kinds/freight.ts'
import { replaceFile, replaceFilesTogether } from '../../runtime/atomic-file.ts'
import type { Environment } from '../../runtime/runtime.ts'
import { errorCodeOf } from '../../values/errors.ts'
import { type JsonObject, parseJson, printJson } from '../../values/json.ts'

/** What actions/setup was given. */
export type JobSettings = {
  project?: string
  stage?: string
  freight?: Freight[]
  /** The input's text, which keeps each scalar's spelling and quoting. */
  vars?: string
  credentials?: string
  functions?: string
}

/** What each action leaves for the later actions of the same job. */
export type JobMemory = {
  settings?: JobSettings
  /** How often the job has used actions/setup. */
  setups?: number
  promotion?: string
  state?: PromotionState
  notes?: JsonObject
}

/** The runner empties `RUNNER_TEMP` between jobs. If that is not set there is no job, and nothing is stored. */
const memoryFileOf = ({ RUNNER_TEMP }: Environment): string | undefined =>
  RUNNER_TEMP && path.join(RUNNER_TEMP, 'waybill-job', 'memory.json')

export function readJobMemory(env: Environment): JobMemory {
  const file = memoryFileOf(env)
  try {
    return file ? (parseJson(readFileSync(file, 'utf8')) as JobMemory) : {}
  } catch (error) {
    if (errorCodeOf(error) === 'ENOENT') return {}
    throw new Error(`The job's memory at ${file} cannot be read. Another step may have changed it.`, { cause: error })
  }
}

export function writeJobMemory(env: Environment, memory: JobMemory): void {
  const file = memoryFileOf(env)
  if (!file) return
  mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 })
  const write = (temporaryFile: string): void => writeFileSync(temporaryFile, printJson(memory), { mode: 0o600 })
  replaceFilesTogether([{ file, write }])
}

/** This is not part of the memory, since every action that takes `credentials` adds to it, even one that then fails. */
const credentialsListOf = (memoryFile: string): string => path.join(path.dirname(memoryFile), 'credentials-files.json')

/** The files that the job's actions were given as `credentials`. git-commit must not commit them. */
export function readCredentialsFilesOfJob(env: Environment): string[] {
  const file = memoryFileOf(env)
  const list = file && credentialsListOf(file)
  return list && existsSync(list) ? (parseJson(readFileSync(list, 'utf8')) as string[]) : []
}

export async function rememberCredentialsFile(env: Environment, credentialsFile: string): Promise<void> {
  const file = memoryFileOf(env)
  const known = readCredentialsFilesOfJob(env)
  if (!file || known.includes(credentialsFile)) return
  mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 })
  await replaceFile(credentialsListOf(file), printJson([...known, credentialsFile]), { mode: 0o600 })
}

export function removeJobMemory(env: Environment): void {
  const file = memoryFileOf(env)
  if (file) rmSync(path.dirname(file), { recursive: true, force: true })
}
