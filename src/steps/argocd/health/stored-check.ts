// The health check that argocd-update stores in the ledger.
import { isDeepStrictEqual } from 'node:util'
import * as v from 'valibot'
import { withoutUserInfo } from '../../../resources/repo-url.ts'
import { isJsonObject, type JsonObject, parseJson, printJson } from '../../../values/json.ts'
import { type ArgoCDAddress, argoCDAddressSchema } from '../connection/connection.ts'
import { desiredRevisionSchema, desiredRevisionsOf } from '../revisions/revision-checker.ts'
import { sourceUpdateSchema } from '../update/source-updates.ts'
import type { ApplicationSync } from '../update/sync-plan.ts'

// The optional fields are missing from ledgers that an earlier release of Waybill wrote.
const promotedApplicationSchema = v.object({
  name: v.string(),
  namespace: v.string(),
  revisions: v.array(desiredRevisionSchema),
  updates: v.optional(v.array(sourceUpdateSchema)),
  /** The revision that each source was synced to, whether or not one was desired. */
  synced: v.optional(v.array(v.string())),
})

const healthCheckSchema = v.object({ argocd: argoCDAddressSchema, apps: v.array(promotedApplicationSchema) })

export type PromotedApplication = v.InferOutput<typeof promotedApplicationSchema>

export function buildHealthCheck(argocd: ArgoCDAddress, syncs: ApplicationSync[]): JsonObject | undefined {
  const apps = syncs.map(({ app: { metadata }, updates, progress }): PromotedApplication => ({
    name: metadata.name,
    namespace: metadata.namespace,
    revisions: desiredRevisionsOf(updates),
    updates: updates.map((update) => ({ ...update, repoURL: withoutUserInfo(update.repoURL) })),
    synced: progress.synced,
  }))
  // Going through text drops the members that are undefined.
  const stored = parseJson(printJson({ argocd, apps }))
  return isJsonObject(stored) ? stored : undefined
}

/** A value that a later step of the promotion has set again, as in a canary, is expected as that step left it. */
export function parseHealthCheck(
  healthCheck: JsonObject,
  laterHealthChecks: JsonObject[],
): v.InferOutput<typeof healthCheckSchema> {
  const parsed = v.safeParse(healthCheckSchema, healthCheck)
  if (!parsed.success) throw new Error('The stored health check of argocd-update is damaged. Promote again.')
  const { argocd, apps } = parsed.output
  const laterApps = laterHealthChecks.flatMap((later) =>
    v.is(healthCheckSchema, later) && isDeepStrictEqual(later.argocd, argocd) ? later.apps : [],
  )
  const withLaterUpdates = (app: PromotedApplication): PromotedApplication => {
    const later = laterApps.filter(({ name, namespace }) => name === app.name && namespace === app.namespace)
    return { ...app, updates: [app, ...later].flatMap(({ updates = [] }) => updates) }
  }
  return { argocd, apps: apps.map(withLaterUpdates) }
}
