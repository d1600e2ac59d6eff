// Turns an Application's conditions and resources into lines of limited length, for messages and health issues.
import type { Application } from '../../../clients/argocd/application.ts'

export const MAX_LISTED_LINES = 10
const MAX_MESSAGE_LENGTH = 1000

export function truncateLines(lines: string[]): string[] {
  return lines.length > MAX_LISTED_LINES
    ? [...lines.slice(0, MAX_LISTED_LINES), `and ${lines.length - MAX_LISTED_LINES} more`]
    : lines
}

/** Appends Argo CD's own message, if there is one, as a single line of limited length. */
export function withArgoCDMessage(summary: string, message: string | undefined): string {
  const line = message?.replace(/\s+/g, ' ').trim()
  if (!line) return summary
  return `${summary}: ${line.length > MAX_MESSAGE_LENGTH ? `${line.slice(0, MAX_MESSAGE_LENGTH)}…` : line}`
}

const formatResourceName = ({ kind, namespace, name }: { kind: string; namespace: string; name: string }): string =>
  `${kind} ${namespace ? `${namespace}/` : ''}${name}`

export function describeUnhealthyResources({ status }: Application): string[] {
  return status.resources
    .filter(({ health }) => health.status && health.status !== 'Healthy')
    .map((resource) =>
      withArgoCDMessage(`${formatResourceName(resource)} is ${resource.health.status}`, resource.health.message),
    )
}

function describeFailedResources({ status }: Application): string[] {
  return (status.operationState?.syncResult.resources ?? [])
    .filter(({ status, hookPhase }) => status === 'SyncFailed' || hookPhase === 'Failed' || hookPhase === 'Error')
    .map((resource) => withArgoCDMessage(`${formatResourceName(resource)} failed`, resource.message))
}

/** Describes the conditions that keep Argo CD from working out the Application's desired state. */
export function describeErrorConditions({ status }: Application): string[] {
  return status.conditions
    .filter(({ type }) => type === 'ComparisonError' || type === 'InvalidSpecError')
    .map(({ type, message }) => withArgoCDMessage(type, message))
}

export const describeSyncProblems = (app: Application): string[] => [
  ...describeErrorConditions(app),
  ...describeFailedResources(app),
  ...describeUnhealthyResources(app),
]

export const withIndentedDetails = (statement: string, details: string[]): string =>
  [statement, ...truncateLines(details)].join('\n  ')
