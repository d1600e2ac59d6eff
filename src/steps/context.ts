import type { Credentials } from '../credentials/credentials.ts'
import type { FreightSet } from '../resources/freight-set.ts'
import type { Image } from '../resources/freight.ts'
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
  /** The Stage's annotations, which hold its settings. */
  annotations?: Record<string, string>
}

/** The part of the ledger that steps and expressions may use. Reads come from a snapshot that writes keep fresh. */
export interface Records {
  /** False in a dry run and with `--state none`, where what is written is seen by later steps and then forgotten. */
  lasting: boolean
  freightMetadata(freight: string): JsonObject | undefined
  stageMetadata(stage: string): JsonObject | undefined
  freightStatus(freight: string): JsonObject | undefined
  setMetadata(updates: { kind: 'Stage' | 'Freight'; name: string; values: JsonObject }[]): Promise<void>
  /** Ties Freight that had only a tag to the build that a step has just found for it. */
  recordDigest(image: Image, digest: string): Promise<void>
  setFreightAlias(freight: string, alias: string): Promise<void>
}

export interface StepContext extends Runtime {
  workspace: Workspace
  credentials: Credentials
  freight: FreightSet
  promotion: PromotionInfo
  /** Absent outside a Stage. */
  records: Records | undefined
  /** This step's full alias. */
  alias: string
  /** When the first attempt began. It stays the same across polls, resumptions and replays. */
  startedAt: Date
  /** What this step gave on its last attempt, or before it is replayed. */
  previous: JsonObject | undefined
  /** The step has run before, and is now rebuilding a lost workspace: it must reproduce `previous`. */
  replaying: boolean
  /** No outside change may be made. Steps whose effect is `outside` need not look: they get `preview`, not `run`. */
  dryRun: boolean
  /** Private notes between the steps of one promotion or job. They may hold secrets, and never reach the ledger. */
  notes: Map<string, Json>
  /** Another step's outputs, by its full alias or, inside a task, by a sibling's short one. */
  outputsOf(alias: string): JsonObject | undefined
  /** The digest of an image of the Freight. The registry is asked only if the Freight left it out. */
  digestOf(image: Image): Promise<string>
}
