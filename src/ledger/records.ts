// The documents of format 1. A field may be added if it is optional; any other change needs a new format.
import * as v from 'valibot'
import { contentsFields, originSchema } from '../resources/freight.ts'
import { isPlainObject, type Json, type JsonObject } from '../values/json.ts'

const text = v.string()
const maybeText = v.optional(text)
const maybeFlag = v.optional(v.boolean())
const time = v.pipe(
  v.string(),
  v.check((typed) => !Number.isNaN(Date.parse(typed)), 'Invalid time'),
)
const data = v.custom<JsonObject>(isPlainObject)
const mapOf = <S extends v.GenericSchema>(value: S): v.RecordSchema<typeof text, S, undefined> => v.record(text, value)

/** Who did it, and in which workflow run. */
const signature = { actor: text, runURL: maybeText }

/** Freight IDs by the name of their Warehouse. */
const freightByOrigin = mapOf(text)

/** The caller's vars, for the run that resumes or restores a promotion. One with neither field was not stored. */
const vars = mapOf(v.object({ text: maybeText, value: v.optional(v.custom<Json>(() => true)) }))

/** A workflow, and the number that it gave to one of its runs. */
const runSchema = v.object({ workflow: text, number: v.number() })

const leaseSchema = v.object({
  ...signature,
  id: text,
  expiresAt: time,
  /** With `pid`, these let a run on the same machine see that the holder has died. */
  machine: text,
  pid: v.number(),
  /** Its holder is rolling the Stage back, so another rollback waits for it and does not displace it. */
  rollback: maybeFlag,
})

const pullRequestSchema = v.object({
  key: text,
  url: text,
  sourceBranch: text,
  address: data,
  state: v.picklist(['open', 'merged', 'closed']),
  mergeCommit: maybeText,
})

/** StepRecord in promotion/state.ts says what each field means. */
const stepSchema = v.object({
  alias: text,
  uses: text,
  status: v.picklist(['Succeeded', 'Skipped', 'Running', 'Aborted', 'Failed', 'Errored']),
  message: text,
  errorCount: v.number(),
  startedAt: v.optional(time),
  finishedAt: v.optional(time),
  continueOnError: maybeFlag,
  inFlight: maybeFlag,
  withheld: maybeFlag,
  healthCheck: v.optional(data),
  live: maybeFlag,
  outcomeUnknown: maybeFlag,
  passingFault: maybeFlag,
  timedOut: maybeFlag,
  pushed: v.optional(v.object({ branch: maybeText, tag: maybeText, commits: v.array(text) })),
  pullRequest: v.optional(pullRequestSchema),
  fingerprint: maybeText,
  omittedOutput: maybeText,
})

const verificationSchema = v.object({
  ...signature,
  /** Pending: all that Waybill checks has passed, and a workflow job's verdict is awaited. */
  phase: v.picklist(['Pending', 'Successful', 'Failed', 'Error', 'Inconclusive', 'Aborted']),
  /** What decided it. `none`: the Stage was healthy and has nothing to run. */
  by: v.picklist(['none', 'health', 'analysis', 'verdict']),
  message: text,
  at: time,
})

export const promotionSchema = v.object({
  ...signature,
  name: text,
  /** Counts the Stage's promotions from 1. Their order never depends on a clock. */
  number: v.number(),
  cause: v.picklist(['manual', 'auto', 'rollback']),
  /** The Warehouse whose Freight is promoted. The other entries of `freight` are carried over. */
  origin: maybeText,
  /** Every origin whose Freight it promotes, if there are several. */
  origins: v.optional(v.array(text)),
  freight: freightByOrigin,
  /** The promoted Freight in words, which outlive its own record. */
  alias: maybeText,
  contents: v.array(text),
  status: v.picklist(['Running', 'Suspended', 'Cancelled', 'Succeeded', 'Failed', 'Errored', 'Aborted']),
  message: text,
  startedAt: time,
  finishedAt: v.optional(time),
  steps: v.array(stepSchema),
  outputs: mapOf(data),
  vars,
  run: v.optional(runSchema),
  verification: v.optional(verificationSchema),
  /** The Freight that a rollback left. */
  rollbackFrom: maybeText,
  /** A rollback that belongs to the promotion before it, and so asks no promotion window. */
  automatic: maybeFlag,
  /** Its Freight was named. Only such a promotion holds auto-promotion. */
  byName: maybeFlag,
  /** It ran no step, and only recorded what the Stage was already running. */
  adopted: maybeFlag,
  /** For Waybill 7d3b372, which decides on a hold when a promotion begins and may be the one to finish it. */
  hold: v.optional(v.picklist(['set', 'clear'])),
  overrode: v.optional(v.object({ freeze: text, reason: text })),
  awaitsVerdict: maybeFlag,
})

/** Freight that reached a Stage. */
const arrivalSchema = v.object({
  promotion: text,
  number: v.number(),
  origin: maybeText,
  origins: v.optional(v.array(text)),
  freight: freightByOrigin,
  vars,
  at: time,
  healthChecks: v.array(v.object({ uses: text, check: data })),
  /** The Stage has been healthy with it, and has passed its analysis. */
  checked: maybeFlag,
  verification: v.optional(verificationSchema),
  rollbackFrom: maybeText,
  awaitsVerdict: maybeFlag,
  /** A verdict of any kind has come, so automation no longer waits for one. */
  hadVerdict: maybeFlag,
})

const healthSchema = v.object({
  status: v.picklist(['Healthy', 'NotApplicable', 'Progressing', 'Unknown', 'Unhealthy']),
  issues: v.array(text),
})

export const stageSchema = v.object({
  /** The holder, then those who wait for their turn. */
  leases: v.array(leaseSchema),
  promotionCount: v.number(),
  /** The promotion that has not ended. Its steps are done once the first arrival bears its number. */
  open: v.optional(promotionSchema),
  /** Newest first, so the first is what the Stage has now. */
  arrivals: v.array(arrivalSchema),
  /** What last arrived of each origin, else what was last tried of it, and whether the last steps succeeded. */
  attempted: v.optional(v.object({ origin: maybeText, freight: freightByOrigin, succeeded: v.boolean() })),
  health: v.optional(healthSchema),
  /** The origins whose auto-promotion is paused. */
  holds: mapOf(v.object({ ...signature, reason: text, at: time })),
  /** By origin, the workflow run that last brought Freight on request. */
  runs: mapOf(runSchema),
  /** By origin, the last such run of each other workflow. */
  earlierRuns: v.optional(mapOf(v.array(runSchema))),
  metadata: v.optional(data),
  /** Its earlier names, under which older promotions are in the branch's history. */
  formerNames: v.optional(v.array(text)),
  /** The record has moved to the Stage of this name. */
  renamedTo: maybeText,
})

const artifactOrderSchema = v.object({
  by: v.picklist(['version', 'name', 'time']),
  value: text,
  /** Discovery selected it by following a tag or a branch, which may be moved back on purpose. */
  followed: maybeFlag,
})

export const freightSchema = v.object({
  freight: v.object({
    apiVersion: v.literal('kargo.akuity.io/v1alpha1'),
    kind: v.literal('Freight'),
    metadata: v.object({ name: text, namespace: maybeText, labels: v.optional(mapOf(text)) }),
    alias: text,
    discoveredAt: time,
    origin: v.object(originSchema.entries),
    ...contentsFields,
  }),
  /** Among its origin's Freight, a higher place is newer. Waybill 7d3b372 wrote none. */
  place: v.optional(v.number()),
  /** By artifact, where it stands in the order of its subscription. One that cannot be compared has no entry. */
  order: v.optional(mapOf(artifactOrderSchema)),
  /** Discovery has selected it at some time. */
  discovered: maybeFlag,
  /** It entered through `adopt`, and nobody has named it for a promotion since. */
  adopted: maybeFlag,
  /** The Stages that `promote --auto` has named it for, and that it has not reached yet. */
  namedFor: v.optional(v.array(text)),
  currentlyIn: mapOf(v.object({ since: time })),
  /**
   * `passedOn`: a Stage without steps let it through, which holds only while that Stage's own gate is open.
   * `adopted`: it was never tested there, so automation does not carry it downstream.
   */
  verifiedIn: mapOf(
    v.object({ verifiedAt: time, longestSoakMs: v.optional(v.number()), passedOn: maybeFlag, adopted: maybeFlag }),
  ),
  approvedFor: mapOf(v.object({ ...signature, approvedAt: time })),
  /** By Stage, its last promotion there, if that did not succeed. */
  failedIn: mapOf(text),
  /** By Stage, how many auto-promotions in a row have met a passing fault, and the last of them. */
  passingFaultsIn: v.optional(mapOf(v.object({ count: v.number(), promotion: text }))),
  /** The Stages that have had it. `checked`: it was healthy there and passed the analysis. */
  arrivedIn: v.optional(mapOf(v.object({ checked: maybeFlag }))),
  /** By Stage, when a verdict of failure came that no later verification has made up for. */
  failedVerdictIn: v.optional(mapOf(time)),
  /** By Stage, the number of the rollback that left it. */
  rolledBackIn: v.optional(mapOf(v.number())),
  /** Only a refused promotion has named it, so it is not promoted unless it is named again. */
  refused: maybeFlag,
  metadata: v.optional(data),
})

export const warehouseSchema = v.object({
  cache: data,
  /** What its last discovery made, which must stay in the tree or the next one would take it for new. */
  freight: maybeText,
  /** The starts of the IDs of its Freight that has left the tree, so that new Freight needs no search of the past. */
  retired: v.optional(v.array(text)),
  /** What discovery last gave a new place. It differs from `freight` after Waybill 7d3b372 has discovered. */
  selected: maybeText,
  /** The commits and tags that promotions have pushed from the Stages that it feeds. */
  pushed: v.optional(v.array(text)),
})

export type Signature = { actor: string; runURL?: string }
export type WorkflowRun = v.InferOutput<typeof runSchema>
export type StoredVars = v.InferOutput<typeof vars>
export type Lease = v.InferOutput<typeof leaseSchema>
export type VerificationRecord = v.InferOutput<typeof verificationSchema>
export type PromotionRecord = v.InferOutput<typeof promotionSchema>
export type Arrival = v.InferOutput<typeof arrivalSchema>
export type ArtifactOrder = v.InferOutput<typeof artifactOrderSchema>
export type StageRecord = v.InferOutput<typeof stageSchema>
export type FreightRecord = v.InferOutput<typeof freightSchema>
export type WarehouseRecord = v.InferOutput<typeof warehouseSchema>
