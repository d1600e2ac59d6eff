import { withoutRetries } from '../../runtime/retry.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import type { Credential, CredentialSource } from '../credential.ts'
import { RegistrySession } from './session.ts'

/**
 * The login to hand to Helm for a chart in a registry. Helm tries only one, and fails even on a public chart if that
 * is refused. So where there are ambient logins to choose from, the registry is asked which it accepts.
 */
export async function findAcceptedChartLogin(
  runtime: Runtime,
  credentials: CredentialSource,
  repoURL: string,
): Promise<Credential | undefined> {
  const first = await credentials.find('helm', repoURL)
  const logins = (await credentials.registryLogins?.('helm', repoURL)) ?? []
  if (!first || logins.length <= 1) return first
  const session = new RegistrySession(runtime, credentials, repoURL)
  // If no answer comes, Helm meets the same fault and reports it.
  await withoutRetries(() => session.send('tags/list?n=1')).catch(() => runtime.signal.throwIfAborted())
  return (await session.fallbackCredential()) ?? first
}
