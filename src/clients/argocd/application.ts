// The parts of Argo CD's Application resource that Waybill reads.
import * as v from 'valibot'
import type { Json } from '../../values/json.ts'

// Argo CD omits empty fields or sends them as null, so both read as an empty value.
const text = v.nullish(v.string(), '')
const listOf = <S extends v.GenericSchema>(item: S): v.NullishSchema<v.ArraySchema<S, undefined>, []> =>
  v.nullish(v.array(item), [])

const sourceShape = v.object({
  repoURL: v.optional(v.string()),
  chart: v.optional(v.string()),
  targetRevision: v.optional(v.string()),
  kustomize: v.nullish(v.object({ images: v.nullish(v.array(v.string())) })),
  helm: v.nullish(
    v.object({
      parameters: v.nullish(v.array(v.object({ name: v.optional(v.string()), value: v.optional(v.string()) }))),
    }),
  ),
})

/** A source keeps every field that the server sent, even those not named here, because it is written back. */
export type ApplicationSource = v.InferOutput<typeof sourceShape>
const source = v.custom<ApplicationSource>((value) => v.is(sourceShape, value))

const sourceFields = { source: v.nullish(source), sources: listOf(source) }
const revisionFields = { revision: text, revisions: listOf(v.string()) }
const flag = v.nullish(v.boolean(), false)
const health = v.nullish(v.object({ status: text, message: text }), {})
const resourceFields = { kind: text, namespace: text, name: text }

const operationSchema = v.object({
  info: listOf(v.object({ name: text, value: text })),
  initiatedBy: v.nullish(v.object({ username: text, automated: flag }), {}),
  sync: v.nullish(
    v.object({
      ...sourceFields,
      ...revisionFields,
      dryRun: flag,
      prune: flag,
      resources: listOf(v.unknown()),
      /** Local manifests, which take the place of the sources. */
      manifests: listOf(v.unknown()),
      /** The strategy `apply` runs no hooks. A rollback uses it. */
      syncStrategy: v.nullish(v.object({ apply: v.optional(v.unknown()) }), {}),
    }),
    {},
  ),
})

const operationStateSchema = v.object({
  operation: v.nullish(operationSchema, {}),
  phase: text,
  message: text,
  startedAt: text,
  finishedAt: text,
  syncResult: v.nullish(
    v.object({
      ...sourceFields,
      ...revisionFields,
      resources: listOf(v.object({ ...resourceFields, status: text, hookPhase: text, message: text })),
    }),
    {},
  ),
})

export const applicationSchema = v.object({
  metadata: v.object({
    name: v.string(),
    namespace: v.nullish(v.string(), 'argocd'),
    resourceVersion: v.optional(v.string()),
    annotations: v.nullish(v.record(v.string(), v.string()), {}),
    ownerReferences: listOf(v.object({ kind: text, name: text })),
  }),
  spec: v.nullish(
    v.object({
      ...sourceFields,
      syncPolicy: v.nullish(
        v.object({
          automated: v.nullish(v.object({ enabled: v.nullish(v.boolean(), true), prune: flag, allowEmpty: flag })),
          syncOptions: listOf(v.string()),
          retry: v.nullish(v.custom<Json>(() => true)),
        }),
      ),
    }),
    {},
  ),
  operation: v.nullish(operationSchema),
  status: v.nullish(
    v.object({
      reconciledAt: text,
      health,
      sync: v.nullish(
        v.object({ status: text, ...revisionFields, comparedTo: v.nullish(v.object(sourceFields), {}) }),
        {},
      ),
      conditions: listOf(v.object({ type: text, message: text })),
      resources: listOf(v.object({ ...resourceFields, health, status: text, hook: flag, requiresPruning: flag })),
      /** The whole syncs that succeeded, oldest first. */
      history: listOf(v.object({ ...sourceFields, ...revisionFields })),
      operationState: v.nullish(operationStateSchema),
    }),
    {},
  ),
})

export const applicationListSchema = v.object({ items: listOf(applicationSchema) })

export type Application = v.InferOutput<typeof applicationSchema>
export type ApplicationOperation = v.InferOutput<typeof operationSchema>
export type OperationState = v.InferOutput<typeof operationStateSchema>

export const qualifiedNameOf = ({ metadata }: Application): string => `${metadata.namespace}/${metadata.name}`

export const REFRESH_ANNOTATION = 'argocd.argoproj.io/refresh'

/** The controller removes the annotation when it has refreshed. */
export const isRefreshPending = ({ metadata }: Application): boolean => REFRESH_ANNOTATION in metadata.annotations

/** Argo CD ignores the singular field whenever the plural one has entries. */
export function sourcesOf({
  source,
  sources,
}: {
  source?: ApplicationSource | null
  sources: ApplicationSource[]
}): ApplicationSource[] {
  return sources.length > 0 || !source ? sources : [source]
}

export function revisionsOf({ revision, revisions }: { revision: string; revisions: string[] }): string[] {
  return revisions.length > 0 || !revision ? revisions : [revision]
}

/** The operation that is requested or under way, if any. */
export function pendingOperation({
  operation,
  status: { operationState },
}: Application): ApplicationOperation | undefined {
  const unfinished = operationState?.phase && !['Succeeded', 'Failed', 'Error'].includes(operationState.phase)
  return operation ?? (unfinished ? operationState.operation : undefined)
}

/** Argo CD's controller keeps such an operation Running, and goes on with it when the window opens. */
export const isBlockedBySyncWindow = ({ status: { operationState } }: Application): boolean =>
  operationState?.phase === 'Running' && operationState.message.includes('blocked by sync window')
