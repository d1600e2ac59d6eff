// The health check that argocd-update stores in the ledger.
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

export const healthCheckSchema = v.object({ argocd: argoCDAddressSchema, apps: v.array(promotedApplicationSchema) })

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
