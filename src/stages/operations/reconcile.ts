import { LedgerError } from '../../ledger/errors.ts'
import { isLeaseValid } from '../../ledger/lease.ts'
import { idOf } from '../../ledger/snapshot.ts'
import { ConfigError, messageOf } from '../../values/errors.ts'
import { decideNextWork, type Due } from '../decisions/next-work.ts'
import { type Pipeline, type RunSettings, situationOf } from '../pipeline.ts'
import { type DoneWork, doWhatIsDue } from './auto-promote.ts'

/** What kept a Warehouse or a Stage from being looked after. The others are not held up by it. */
export interface ReconcileError {
  subject: string
  message: string
}

export interface DueWork {
  ready: Due[]
  errors: ReconcileError[]
  /** For the automatic Stages, the newest Freight that they pass over as below. */
  passedOver: { stage: string; message: string }[]
}

/** The Stages that have something due and that no run holds. Each can go to a runner of its own. */
export function listDueWork(pipeline: Pipeline, stages: readonly string[]): DueWork {
  const { rules, runtime } = pipeline
  const situation = situationOf(pipeline)
  const result: DueWork = { ready: [], errors: [], passedOver: [] }
  for (const name of stages) {
    if (situation.snapshot.stage(name).leases.some((lease) => isLeaseValid(lease, runtime))) continue
    try {
      const stage = rules.stage(name)
      const { due, passedOver } = decideNextWork(situation, stage)
      if (due) result.ready.push(due)
      if (rules.isAutomatic(stage)) result.passedOver.push(...passedOver.map((message) => ({ stage: name, message })))
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error
      result.errors.push({ subject: `Stage ${name}`, message: messageOf(error) })
    }
  }
  return result
}

/** Does what is due until nothing is. Each piece of work is tried once, so the loop ends. */
export async function reconcile(
  pipeline: Pipeline,
  settings: RunSettings,
  stages: readonly string[],
): Promise<{ done: DoneWork[]; errors: ReconcileError[] }> {
  const { rules, runtime, ledger } = pipeline
  const done: DoneWork[] = []
  const errors: ReconcileError[] = []
  const tried = new Set<string>()
  const waiting = new Set<string>()
  const keyOf = ({ stage, work, freight }: Due): string => `${stage} ${work} ${freight && idOf(freight)}`
  for (;;) {
    const found = listDueWork(pipeline, stages)
    const next = found.ready.find((due) => !tried.has(keyOf(due)) && !waiting.has(due.stage))
    if (!next || runtime.signal.aborted) return { done, errors: [...errors, ...found.errors] }
    tried.add(keyOf(next))
    runtime.log.info(`Stage ${next.stage}: ${next.work} ${next.freight?.freight.alias ?? ''}`.trim())
    try {
      const work = await doWhatIsDue({ ...pipeline, settings, stage: rules.stage(next.stage) })
      if (work) done.push(work)
      const isLeftOpen = !settings.dryRun && ledger.latest.stage(next.stage).open !== undefined
      if (work && isLeftOpen) waiting.add(next.stage)
    } catch (error) {
      if (error instanceof LedgerError) throw error
      waiting.add(next.stage)
      errors.push({ subject: `Stage ${next.stage}`, message: messageOf(error) })
    }
  }
}
