// The documents of format 1. A field may be added if it is optional; any other change needs a new format.
import * as v from 'valibot'
import { freightContentsFields, freightOriginSchema } from '../resources/kinds/freight.ts'
import { isPlainObject, type Json, type JsonObject } from '../values/json.ts'

const text = v.string()
const optionalString = v.optional(text)
const optionalBoolean = v.optional(v.boolean())
const time = v.pipe(
  v.string(),
  v.check((timestamp) => !Number.isNaN(Date.parse(timestamp)), 'Invalid time'),
)
const jsonObject = v.custom<JsonObject>(isPlainObject)
const mapOf = <S extends v.GenericSchema>(value: S): v.RecordSchema<typeof text, S, undefined> => v.record(text, value)

/** Who did it, and in which workflow run. */
const attributionFields = { actor: text, runURL: optionalString }

/** Freight IDs by the name of their Warehouse. */
const freightByOrigin = mapOf(text)

/**
 * The caller's vars, kept for the run that resumes or restores a promotion. An entry with neither `text` nor `value`
 * stands for a var whose value was not stored.
 */
const vars = mapOf(v.object({ text: optionalString, value: v.optional(v.custom<Json>(() => true)) }))

/** A workflow, and the run number of one of its runs. */
const runSchema = v.object({ workflow: text, number: v.number() })

const leaseSchema = v.object({
  ...attributionFields,
  id: text,
  expiresAt: time,
  /** `machine` and `pid` let a run on the same machine see that the holder's process has died. */
  machine: text,
  pid: v.number(),
  /** Its holder is rolling the Stage back, so another rollback waits for it and does not displace it. */
  rollback: optionalBoolean,
})

const pullRequestSchema = v.object({
  key: text,
  url: text,
  sourceBranch: text,
  address: jsonObject,
  state: v.picklist(['open', 'merged', 'closed']),
  mergeCommit: optionalString,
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
  continueOnError: optionalBoolean,
  inFlight: optionalBoolean,
  withheld: optionalBoolean,
  healthCheck: v.optional(jsonObject),
  live: optionalBoolean,
  outcomeUnknown: optionalBoolean,
  passingFault: optionalBoolean,
  timedOut: optionalBoolean,
  pushed: v.optional(v.object({ branch: optionalString, tag: optionalString, commits: v.array(text) })),
  pullRequest: v.optional(pullRequestSchema),
  fingerprint: optionalString,
  omittedOutput: optionalString,
  parsedNumbers: v.optional(v.array(v.array(text))),
})

const verificationSchema = v.object({
  ...attributionFields,
  /** Pending: all that Waybill checks has passed, and a workflow job's verdict is awaited. */
  phase: v.picklist(['Pending', 'Successful', 'Failed', 'Error', 'Inconclusive', 'Aborted']),
  /** What decided the phase. `none` means that the Stage was healthy and has no verification to run. */
  by: v.picklist(['none', 'health', 'analysis', 'verdict']),
  message: text,
  at: time,
})

export const promotionRecordSchema = v.object({
  ...attributionFields,
  name: text,
  /** Counts the Stage's promotions from 1. Their order never depends on a clock. */
  number: v.number(),
  cause: v.picklist(['manual', 'auto', 'rollback']),
  /** The Warehouse whose Freight is promoted. The other entries of `freight` are carried over. */
  origin: optionalString,
  /** Every origin whose Freight it promotes, if there are several. */
  origins: v.optional(v.array(text)),
  freight: freightByOrigin,
  /** `alias` and `contents` describe the promoted Freight, and stay readable after its own record is deleted. */
  alias: optionalString,
  contents: v.array(text),
  status: v.picklist(['Running', 'Suspended', 'Cancelled', 'Succeeded', 'Failed', 'Errored', 'Aborted']),
  message: text,
  startedAt: time,
  finishedAt: v.optional(time),
  steps: v.array(stepSchema),
  outputs: mapOf(jsonObject),
  vars,
  run: v.optional(runSchema),
  verification: v.optional(verificationSchema),
  /** For a rollback: the Freight that it rolled back from. */
  rollbackFrom: optionalString,
  /** A rollback that the failure of the previous promotion triggered. Promotion windows do not apply to it. */
  automatic: optionalBoolean,
  /** The caller chose its Freight by name. Only such a promotion can put auto-promotion on hold. */
  byName: optionalBoolean,
  /** It ran no step, and only recorded what the Stage was already running. */
  adopted: optionalBoolean,
  /** Kept for Waybill 7d3b372, which decides on a hold when a promotion begins, and which may finish this promotion. */
  hold: v.optional(v.picklist(['set', 'clear'])),
  overrode: v.optional(v.object({ freeze: text, reason: text })),
  awaitsVerdict: optionalBoolean,
})

/** Freight that reached a Stage. */
const arrivalSchema = v.object({
  promotion: text,
  number: v.number(),
  origin: optionalString,
  origins: v.optional(v.array(text)),
  freight: freightByOrigin,
  vars,
  at: time,
  healthChecks: v.array(v.object({ uses: text, check: jsonObject })),
  /** The Stage has been healthy with it, and has passed its analysis. */
  checked: optionalBoolean,
  verification: v.optional(verificationSchema),
  rollbackFrom: optionalString,
  awaitsVerdict: optionalBoolean,
  /** A verdict has been reported, whether good or bad, so automation no longer waits for one. */
  hadVerdict: optionalBoolean,
})

const healthSchema = v.object({
  status: v.picklist(['Healthy', 'NotApplicable', 'Progressing', 'Unknown', 'Unhealthy']),
  issues: v.array(text),
})

export const stageRecordSchema = v.object({
  /** The first lease is the holder's. The others are the runs that wait for the Stage, in order. */
  leases: v.array(leaseSchema),
  promotionCount: v.number(),
  /** The promotion that has not ended. Its steps have finished if `arrivals[0]` has the same number. */
  open: v.optional(promotionRecordSchema),
  /** Newest first, so the first is what the Stage has now. */
  arrivals: v.array(arrivalSchema),
  /**
   * `freight` is the Freight that last arrived from each origin or, if none has, the last that was attempted.
   * `succeeded` says whether the steps of the last promotion succeeded.
   */
  attempted: v.optional(v.object({ origin: optionalString, freight: freightByOrigin, succeeded: v.boolean() })),
  health: v.optional(healthSchema),
  /** The origins whose auto-promotion is paused. */
  holds: mapOf(v.object({ ...attributionFields, reason: text, at: time })),
  /** By origin, the last workflow run that asked for a promotion whose Freight then arrived. */
  runs: mapOf(runSchema),
  /** By origin, the last such run of each workflow other than the one in `runs`. */
  earlierRuns: v.optional(mapOf(v.array(runSchema))),
  metadata: v.optional(jsonObject),
  /** Its earlier names, under which older promotions are in the branch's history. */
  formerNames: v.optional(v.array(text)),
  /** The record has moved to the Stage of this name. */
  renamedTo: optionalString,
})

const artifactOrderSchema = v.object({
  by: v.picklist(['version', 'name', 'time']),
  value: text,
  /** What stands before the version in its tag, such as `shop/`. Versions after different prefixes are not compared. */
  prefix: optionalString,
  /** Discovery selected it by following a tag or a branch, which may be moved back on purpose. */
  followed: optionalBoolean,
})

export const freightRecordSchema = v.object({
  freight: v.object({
    apiVersion: v.literal('kargo.akuity.io/v1alpha1'),
    kind: v.literal('Freight'),
    metadata: v.object({ name: text, namespace: optionalString, labels: v.optional(mapOf(text)) }),
    alias: text,
    /** When it was discovered or named. Runners' clocks differ, so this does not order Freight. */
    discoveredAt: time,
    origin: v.object(freightOriginSchema.entries),
    ...freightContentsFields,
  }),
  /** Its rank among the Freight of its origin: a higher number is newer. Waybill 7d3b372 does not write it. */
  place: v.optional(v.number()),
  /** By artifact, the version, name or time that its subscription sorts by. Absent if it cannot be compared. */
  order: v.optional(mapOf(artifactOrderSchema)),
  /** Discovery has selected it at some time. */
  discovered: optionalBoolean,
  /** It entered through `adopt`, and nobody has named it for a promotion since. */
  adopted: optionalBoolean,
  /** The Stages that `promote --auto` has named it for, and that it has not reached yet. */
  namedFor: v.optional(v.array(text)),
  currentlyIn: mapOf(v.object({ since: time })),
  /**
   * `passedOn`: a Stage without steps let the Freight through, which counts only while that Stage's own gate is open.
   * `adopted`: the Freight was never tested in that Stage, so automation does not promote it downstream.
   */
  verifiedIn: mapOf(
    v.object({
      verifiedAt: time,
      longestSoakMs: v.optional(v.number()),
      passedOn: optionalBoolean,
      adopted: optionalBoolean,
    }),
  ),
  approvedFor: mapOf(v.object({ ...attributionFields, approvedAt: time })),
  /** By Stage, its last promotion there, if that did not succeed. */
  failedIn: mapOf(text),
  /** By Stage, how many auto-promotions in a row have ended in a transient error, and the name of the last one. */
  passingFaultsIn: v.optional(mapOf(v.object({ count: v.number(), promotion: text }))),
  /** The Stages that have had it. `checked`: it was healthy there and passed the analysis. */
  arrivedIn: v.optional(mapOf(v.object({ checked: optionalBoolean }))),
  /** By Stage, the time of a failed verdict that no later verification has superseded. */
  failedVerdictIn: v.optional(mapOf(time)),
  /** By Stage, the number of the promotion that rolled this Freight back. */
  rolledBackIn: v.optional(mapOf(v.number())),
  /** Only a refused promotion has named it, so it is not promoted unless it is named again. */
  refused: optionalBoolean,
  metadata: v.optional(jsonObject),
})

export const warehouseRecordSchema = v.object({
  cache: jsonObject,
  /** The Freight of its last discovery. That is never deleted, or the next discovery would take it for new Freight. */
  freight: optionalString,
  /** The ID prefixes of its deleted Freight, so that the history is searched only for Freight that may be in it. */
  retired: v.optional(v.array(text)),
  /** The Freight that discovery last gave a new `place`. After Waybill 7d3b372 discovers, `freight` differs. */
  selected: optionalString,
  /** The commits and tags that promotions have pushed from the Stages that it feeds. */
  pushed: v.optional(v.array(text)),
})

export type Attribution = { actor: string; runURL?: string }
export type WorkflowRunRecord = v.InferOutput<typeof runSchema>
export type StoredVars = v.InferOutput<typeof vars>
export type Lease = v.InferOutput<typeof leaseSchema>
export type VerificationRecord = v.InferOutput<typeof verificationSchema>
export type PromotionRecord = v.InferOutput<typeof promotionRecordSchema>
export type Arrival = v.InferOutput<typeof arrivalSchema>
export type ArtifactOrder = v.InferOutput<typeof artifactOrderSchema>
export type StageRecord = v.InferOutput<typeof stageRecordSchema>
export type FreightRecord = v.InferOutput<typeof freightRecordSchema>
export type WarehouseRecord = v.InferOutput<typeof warehouseRecordSchema>
