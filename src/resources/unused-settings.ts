// What would change behaviour in Kargo, and does nothing here.
import { isConfigMap } from '../values/config-value.ts'
import type { Position } from '../values/position.ts'
import type { Resource } from './resource.ts'

const REPLICATE_TO = 'kargo.akuity.io/replicate-to'
const ABOUT_THE_UI = /Links$/
const READ_IN_CLUSTER_CONFIG = ['promotionWindows', 'webhookReceivers']

export function unusedSettingsIn({
  kind,
  body,
  annotations,
  locate,
  position,
}: Resource): { message: string; position: Position }[] {
  const found: [message: string, path: string[]][] = []
  if (kind === 'Promotion') found.push(['Waybill does not act on a Promotion resource. Run promote instead.', ['kind']])
  if (kind === 'Freight' && isConfigMap(body.status) && (body.status.approvedFor ?? body.status.verifiedIn)) {
    found.push([
      'Approvals and verifications are kept in the ledger, so this status does nothing. Run approve or adopt.',
      ['status'],
    ])
  }
  if (Object.hasOwn(annotations, REPLICATE_TO)) {
    found.push([
      `The annotation ${REPLICATE_TO} does nothing: this ${kind} is not copied to other projects.`,
      ['metadata', 'annotations', REPLICATE_TO],
    ])
  }
  for (const field of kind === 'ClusterConfig' && isConfigMap(body.spec) ? Object.keys(body.spec) : []) {
    if (!READ_IN_CLUSTER_CONFIG.includes(field) && !ABOUT_THE_UI.test(field))
      found.push([`Waybill does not read "${field}" of a ClusterConfig, so it does nothing.`, ['spec', field]])
  }
  return found.map(([message, path]) => ({ message, position: locate(path, 'key') ?? position }))
}
