import type { Credentials } from '../credentials/credentials.ts'
import type { FunctionRegistry } from '../expression/functions.ts'
import type { FreightSet } from '../resources/freight-set.ts'
import type { Workspace } from '../runtime/workspace.ts'
import type { StepCatalog } from '../steps/catalog.ts'
import type { PromotionInfo, Records } from '../steps/context.ts'
import type { ConfigMap } from '../values/config-value.ts'
import type { Json } from '../values/json.ts'
import type { Journal, PromotionState } from './state.ts'

/** What expressions can see. */
export interface Scope {
  promotion: PromotionInfo
  /** Its first item is the Freight that is being promoted. */
  freight: FreightSet
  credentials: Credentials
  records?: Records
  functions?: FunctionRegistry
  /** The caller's vars. They are data, and win over those of the Stage, the template and a task's defaults. */
  vars?: ConfigMap
}

export interface PromotionRequest extends Scope {
  workspace: Workspace
  catalog: StepCatalog
  dryRun?: boolean
  journal?: Journal
  /** Carries on from here, in a workspace that is empty again. */
  resume?: PromotionState
  /** A step that is still waiting at this moment suspends the promotion. */
  suspendAt?: Date
  /** The step that was waiting when `resume` was stored gets one look, whatever `suspendAt` says. */
  pollOnce?: boolean
  /** What to do about an edit of a clone that no step could publish. The default is nothing. */
  unpublishedEdits?: 'fail' | 'warn'
  /** For a step action: what the job's earlier steps left. The run adds to `notes`. */
  earlier?: { state: PromotionState; notes: Map<string, Json> }
}
