import type { Runtime } from '../../runtime/runtime.ts'
import type { Credential, CredentialSource } from '../credential.ts'
import { type ForgeAddress, type Provider, resolveForgeAddress } from './address.ts'

/** All that is needed to call one repository's API. */
export interface ForgeAccess {
  runtime: Runtime
  address: ForgeAddress
  insecure: boolean
  /** Called before each request, so that a token is renewed during a long wait. The password is the API token. */
  credential(): Promise<Credential | undefined>
  /** Stops using this token if it is the person's own login, which may be out of date. Tells whether it was. */
  dropAmbientToken?(token: string): boolean
  /** For the error of a refused call: names a Secret that nearly matched, if there is one. */
  explainMissingLogin?(): string
}

export interface ForgeRepository {
  repoURL: string
  provider?: Provider | undefined
  insecureSkipTLSVerify?: boolean | undefined
}

export function createForgeAccess(
  repository: ForgeRepository,
  runtime: Runtime,
  credentials: CredentialSource,
): ForgeAccess {
  const { repoURL, provider, insecureSkipTLSVerify: insecure = false } = repository
  const address = resolveForgeAddress(repoURL, provider, runtime.env)
  async function explicitCredential(): Promise<Credential | undefined> {
    const found = await credentials.find('git', repoURL)
    if (/^https?:/i.test(repoURL) || (found?.password && !found.isWorkflowToken)) return found
    // An SSH key cannot log in to an API, so for an SSH URL the token comes from an HTTPS address of the repository.
    for (const url of new Set([...address.cloneURLs, address.web])) {
      const overHTTPS = await credentials.find('git', url)
      if (overHTTPS?.password) return overHTTPS
    }
    return found
  }
  const [httpURL] = /^https?:/i.test(repoURL) ? [repoURL] : address.cloneURLs
  let ambientToken: string | undefined
  let droppedToken: string | undefined
  async function credential(): Promise<Credential | undefined> {
    const explicit = await explicitCredential()
    const ambient = explicit?.password ? undefined : await credentials.findAmbientForgeLogin?.(httpURL)
    ambientToken = ambient?.password?.trim()
    return ambientToken && ambientToken !== droppedToken ? ambient : explicit
  }
  function dropAmbientToken(token: string): boolean {
    if (token !== ambientToken) return false
    if (token !== droppedToken)
      runtime.log.warn(`${address.api} refused the login in GH_TOKEN or git's credential helper.`)
    droppedToken = token
    return true
  }
  const explainMissingLogin = (): string => credentials.explainMissingLogin?.('git', httpURL) ?? ''
  return { runtime, address, insecure, credential, dropAmbientToken, explainMissingLogin }
}
