import type { Credentials } from '../credentials/credentials.ts'
import type { FunctionRegistry } from '../expression/functions.ts'
import type { Ledger } from '../ledger/ledger.ts'
import type { Signature, WorkflowRun } from '../ledger/records.ts'
import type { Snapshot } from '../ledger/snapshot.ts'
import { type LeaseOptions, type LeaseTimes, StageLease } from '../ledger/stage-lease.ts'
import type { Project } from '../resources/project.ts'
import type { Stage } from '../resources/stage.ts'
import type { Runtime } from '../runtime/runtime.ts'
import type { Workspace } from '../runtime/workspace.ts'
import type { StepCatalog } from '../steps/catalog.ts'
import type { ConfigMap } from '../values/config-value.ts'
import type { ArtifactLookup } from '../warehouses/artifact-lookup.ts'
import type { Rules, Situation } from './decisions/rules.ts'
import type { BranchTip } from './lookups/branch-tip.ts'

/** A project with its memory, and who is acting on it. */
export interface Pipeline {
  runtime: Runtime
  project: Project
  rules: Rules
  ledger: Ledger
  /** The ledger is a stand-in that knows nothing, so it can open no gate and none is checked. */
  stateless: boolean
  credentials: Credentials
  signature: Signature
  lookup: ArtifactLookup
  /** Absent where the resources were not read from files. */
  branchTip?: BranchTip
}

export const situationOf = (
  { rules, ledger, runtime, branchTip }: Pipeline,
  snapshot: Snapshot = ledger.latest,
): Situation => ({
  rules,
  snapshot,
  now: runtime.clock.now(),
  freezeAtTip: branchTip?.freezeOf,
})

/** How this run carries out promotions. */
export interface RunSettings extends LeaseTimes {
  catalog: StepCatalog
  functions?: FunctionRegistry
  /** The workspace that the caller named, if this promotion can have it. Any other gets a temporary one. */
  ownFolder?: (isResumed: boolean) => Promise<Workspace | undefined>
  vars: ConfigMap
  dryRun?: boolean
  /** A promotion that is still waiting at this moment is suspended. */
  suspendAt?: Date
  healthTimeoutMs?: number
  /** Rolls back after a failed verification, whatever the policy says. */
  autoRollback?: boolean
  /** The reason for passing a closed promotion window. */
  overrideFreeze?: string
  workflowRun?: WorkflowRun
}

/** Work on one Stage, before the run has its lease. A dry run never takes one. */
export interface StageJob extends Pipeline {
  stage: Stage
  settings: RunSettings
}

export interface LeasedStage extends StageJob {
  /** `runtime.signal` also aborts when this is lost. */
  lease: StageLease
  /** More work follows the outcome that is recorded next, so the lease is not given back with it. */
  keepLease?: boolean
}

/** The Stage is taken by the first transaction of `work`, and given back when `work` ends. */
export async function withStageLease<T>(
  job: StageJob,
  work: (leased: LeasedStage) => Promise<T>,
  displaces?: LeaseOptions['displaces'],
): Promise<T> {
  const lease = new StageLease(job.runtime, job.ledger, job.stage.name, job.signature, { ...job.settings, displaces })
  try {
    return await work({ ...job, runtime: { ...job.runtime, signal: lease.signal }, lease })
  } finally {
    await lease.release()
  }
}
