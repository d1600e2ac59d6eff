// Labels each sync that argocd-update requests through the operation's `info`, so that a later poll can recognise it.
import { createHash } from 'node:crypto'
import type { ApplicationOperation, OperationState } from '../../../clients/argocd/application.ts'
import { printJson } from '../../../values/json.ts'
import type { StepContext } from '../../context.ts'
import type { SourceUpdate } from './source-updates.ts'

const PROMOTION_INFO = 'kargo.akuity.io/promotion'
const UPDATE_INFO = 'waybill.dev/update'
const ATTEMPT_INFO = 'waybill.dev/attempt'

/** Distinguishes this update from any other update of the same Application in the same promotion. */
function updateFingerprint(updates: SourceUpdate[], { alias }: StepContext): string {
  return `${alias} ${createHash('sha256').update(printJson(updates)).digest('hex').slice(0, 12)}`
}

/** Argo CD shows these entries with the operation, and `syncAttemptOf` reads them back. */
export function buildOperationInfo(
  attempt: number,
  updates: SourceUpdate[],
  step: StepContext,
): ApplicationOperation['info'] {
  const { name, runURL } = step.promotion
  return Object.entries({
    Reason: 'Promotion triggered a sync of this Application resource.',
    [PROMOTION_INFO]: name,
    [UPDATE_INFO]: updateFingerprint(updates, step),
    [ATTEMPT_INFO]: String(attempt),
    ...(runURL && { Run: runURL }),
  }).map(([name, value]) => ({ name, value }))
}

/** The name of the promotion that started the operation, if one did. */
export const promotionNameOf = ({ info }: ApplicationOperation): string | undefined =>
  info.find(({ name }) => name === PROMOTION_INFO)?.value

/** Which of this update's syncs the operation is, counted from 1. It is 0 if something else started the operation. */
export function syncAttemptOf({ info }: ApplicationOperation, updates: SourceUpdate[], step: StepContext): number {
  const valueOf = (name: string): string | undefined => info.find((entry) => entry.name === name)?.value
  const isOwn =
    valueOf(PROMOTION_INFO) === step.promotion.name && valueOf(UPDATE_INFO) === updateFingerprint(updates, step)
  return isOwn ? Number(valueOf(ATTEMPT_INFO)) || 1 : 0
}

/** Argo CD gives an operation no ID, so its times and Waybill's `info` entries are used to tell operations apart. */
export function operationFingerprint(state: OperationState | null | undefined): string {
  if (!state) return 'none'
  const attempt = state.operation.info.filter(({ name }) => [PROMOTION_INFO, UPDATE_INFO, ATTEMPT_INFO].includes(name))
  return [state.startedAt, state.finishedAt, ...attempt.map(({ value }) => value)].join(' ')
}
