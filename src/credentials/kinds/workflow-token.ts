import type { Credential } from '../../clients/credential.ts'
import type { RepositoryAddress } from '../repository.ts'

export interface WorkflowToken {
  value: string
  serverURL: string
}

const containerRegistryOf = ({ host }: URL): string => (host === 'github.com' ? 'ghcr.io' : `containers.${host}`)

/** The workflow's own token, for a git repository on the server that issued it, or that server's container registry. */
export function workflowCredential(
  token: WorkflowToken,
  { kind, url, webOrigin, registry }: RepositoryAddress,
): Credential | undefined {
  if (!URL.canParse(token.serverURL)) return undefined
  const server = new URL(token.serverURL)
  // An SSH URL gets the token too. Git ignores it, but calls to the forge's API on that host need it.
  const isOwn = kind === 'git' ? (url?.origin ?? webOrigin) === server.origin : registry === containerRegistryOf(server)
  return isOwn ? { username: 'x-access-token', password: token.value, isWorkflowToken: true } : undefined
}
