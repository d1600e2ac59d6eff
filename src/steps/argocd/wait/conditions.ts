// The conditions that `waitFor` of argocd-wait names.
import { pendingOperation, qualifiedNameOf } from '../../../clients/argocd/application.ts'
import { TerminalError } from '../../../values/errors.ts'
import type { Json } from '../../../values/json.ts'
import {
  describeErrorConditions,
  describeUnhealthyResources,
  withArgoCDMessage,
  withIndentedDetails,
} from '../applications/status-messages.ts'
import { type ApplicationSnapshot, mayShowOldResources } from '../health/stale-health.ts'

const HEALTH_BY_CONDITION: Record<string, string> = { health: 'Healthy', suspended: 'Suspended', degraded: 'Degraded' }

export const acceptedHealthStatuses = (waitFor: string[]): string[] =>
  waitFor.flatMap((name) => HEALTH_BY_CONDITION[name] ?? [])

/** Says which condition is not met yet, or gives undefined if all are. It throws when waiting longer cannot help. */
export function describeUnmetCondition(
  { app, stale }: ApplicationSnapshot,
  waitFor: string[],
  previousHealth: Json | undefined,
): string | undefined {
  const { health, sync, operationState } = app.status
  const conditions = describeErrorConditions(app)
  if (conditions.length > 0)
    throw new TerminalError(withIndentedDetails(`Argo CD cannot assess ${qualifiedNameOf(app)}.`, conditions))
  if (waitFor.includes('operation') && pendingOperation(app))
    return withArgoCDMessage('is syncing', operationState?.message)

  const acceptedStatuses = acceptedHealthStatuses(waitFor)
  if (acceptedStatuses.length > 0 && (stale || mayShowOldResources(app)))
    return 'has not been assessed since its last sync'
  if (acceptedStatuses.length > 0 && !acceptedStatuses.includes(health.status)) {
    const wasBetter = previousHealth && previousHealth !== 'Degraded' && previousHealth !== 'Unknown'
    if (acceptedStatuses.includes('Healthy') && health.status === 'Degraded' && wasBetter) {
      const statement = withArgoCDMessage(`${qualifiedNameOf(app)} has turned Degraded`, health.message)
      throw new TerminalError(withIndentedDetails(statement, describeUnhealthyResources(app)))
    }
    return withArgoCDMessage(`is ${health.status || 'not yet assessed'}`, health.message)
  }
  if (!waitFor.includes('sync') || sync.status === 'Synced') return undefined
  const failure = operationState?.phase === 'Succeeded' ? undefined : operationState?.message
  return withArgoCDMessage(`is ${sync.status || 'not yet compared'}`, failure)
}
