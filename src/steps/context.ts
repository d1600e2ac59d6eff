import type { Credentials } from '../credentials/credentials.ts'
import type { FreightSet } from '../resources/freight-set.ts'
import type { Image } from '../resources/kinds/freight.ts'
import type { Runtime } from '../runtime/runtime.ts'
import type { Workspace } from '../runtime/workspace.ts'
import type { Json, JsonObject } from '../values/json.ts'

/** Who is promoting what. `project` and `stage` are empty when steps run outside any Stage. */
export interface PromotionInfo {
  name: string
  project: string
  stage: string
  actor: string
  /** The workflow run, for links in pull requests and records. */
  runURL?: string
  rollback?: boolean
  /** True if auto-promotion began it. A rollback is never such a promotion. */
  isAutoPromotion?: boolean
  /** When the promotion began, if a ledger records that. */
  startedAt?: Date
  /** Set if the step runs as an action of a job. `run` is the same in every attempt of that job, and for no other job. */
  job?: { run: { id: string; job: string } | undefined }
  /** The Stage's annotations, which hold its settings. */
  annotations?: Record<string, string>
}

/** The part of the ledger that steps and expressions may use. Reads come from a snapshot, which each write updates. */
export interface StepLedger {
  /** False in a dry run and with `--state none`. Later steps of the run then see a write, but nothing stores it. */
  isPersistent: boolean
  freightMetadata(freight: string): JsonObject | undefined
  stageMetadata(stage: string): JsonObject | undefined
  freightStatus(freight: string): JsonObject | undefined
  setMetadata(updates: { kind: 'Stage' | 'Freight'; name: string; values: JsonObject }[]): Promise<void>
  /** Records the digest that a step has just resolved for an image of which the Freight had only a tag. */
  recordDigest(image: Image, digest: string): Promise<void>
  setFreightAlias(freight: string, alias: string): Promise<void>
}

export interface StepContext extends Runtime {
  workspace: Workspace
  credentials: Credentials
  freight: FreightSet
  promotion: PromotionInfo
  /** Absent outside a Stage. */
  records: StepLedger | undefined
  /** This step's full alias. */
  alias: string
  /** When the first attempt began. It stays the same across polls, resumptions and replays. */
  startedAt: Date
  /** When `retry.timeout` ends the step, if it has one. An attempt that is still Running by then is the last. */
  deadline?: Date
  /** This step's outputs from its last attempt or, in a replay, from the run that is being replayed. */
  previous: JsonObject | undefined
  /** The step has run before, and is now rebuilding a lost workspace: it must reproduce `previous`. */
  replaying: boolean
  /** No outside change may be made. A step with the effect `outside` need not check this: its `run` is not called. */
  dryRun: boolean
  /** Data that the steps of one promotion or job share. It may hold secrets, and never reaches the ledger. */
  notes: Map<string, Json>
  /** Another step's outputs, by its full alias or, inside a task, by a sibling's short one. */
  outputsOf(alias: string): JsonObject | undefined
  /** The digest of an image of the Freight. The registry is asked only if the Freight left it out. */
  digestOf(image: Image): Promise<string>
}

/** Whether steps run outside a Stage and were given no Freight. Their errors then name the missing input instead. */
export const runsWithoutFreight = ({ freight, records }: StepContext): boolean =>
  freight.items.length === 0 && records === undefined
