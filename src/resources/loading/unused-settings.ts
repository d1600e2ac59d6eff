// Finds settings that would change behaviour in Kargo but do nothing in Waybill, so that the user can be warned.
import { isConfigObject } from '../../values/config-value.ts'
import type { Position } from '../../values/position.ts'
import { REPLICATE_TO_ANNOTATION, type Resource } from '../resource.ts'

const DASHBOARD_FIELD = /Links$/
const SUPPORTED_CLUSTER_CONFIG_FIELDS = ['promotionWindows', 'webhookReceivers', 'gitClient']

export function findUnusedSettings({
  kind,
  body,
  annotations,
  locate,
  position,
}: Resource): { message: string; position: Position }[] {
  const found: [message: string, path: string[]][] = []
  if (kind === 'Promotion') found.push(['Waybill does not act on a Promotion resource. Run promote instead.', ['kind']])
  if (kind === 'Freight' && isConfigObject(body.status) && (body.status.approvedFor ?? body.status.verifiedIn)) {
    found.push([
      'Approvals and verifications are kept in the ledger, so this status does nothing. Run approve or adopt.',
      ['status'],
    ])
  }
  const replicateTo = annotations[REPLICATE_TO_ANNOTATION]
  if (replicateTo !== undefined && (replicateTo !== '*' || (kind !== 'Secret' && kind !== 'ConfigMap'))) {
    found.push([
      `The annotation ${REPLICATE_TO_ANNOTATION} does nothing here. Only "*", on a shared Secret or ConfigMap, has an effect.`,
      ['metadata', 'annotations', REPLICATE_TO_ANNOTATION],
    ])
  }
  for (const field of kind === 'ClusterConfig' && isConfigObject(body.spec) ? Object.keys(body.spec) : []) {
    if (!SUPPORTED_CLUSTER_CONFIG_FIELDS.includes(field) && !DASHBOARD_FIELD.test(field))
      found.push([`Waybill does not read "${field}" of a ClusterConfig, so it does nothing.`, ['spec', field]])
  }
  return found.map(([message, path]) => ({ message, position: locate(path, 'key') ?? position }))
}
