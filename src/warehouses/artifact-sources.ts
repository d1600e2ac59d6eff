import { rm } from 'node:fs/promises'
import type { CredentialSource } from '../clients/credential.ts'
import { parseRegistryLocation } from '../clients/registry/reference.ts'
import { RegistrySession } from '../clients/registry/session.ts'
import { listTags } from '../clients/registry/tags.ts'
import { RegistryThrottle } from '../clients/registry/throttle.ts'
import type { Subscription } from '../resources/kinds/warehouse.ts'
import type { Runtime } from '../runtime/runtime.ts'

export type RemoteRepository = Pick<Subscription, 'repoURL' | 'insecureSkipTLSVerify'>

/**
 * Access to registries and repositories for one round of discovery. Warehouses that are discovered together share it,
 * so that nothing is fetched twice. Its results never expire, so make a new one for each round and close it afterwards.
 */
export class ArtifactSources {
  readonly runtime: Runtime
  readonly credentials: CredentialSource
  readonly #results = new Map<string, unknown>()
  readonly #throttlesByHost = new Map<string, RegistryThrottle>()
  readonly #directories: string[] = []

  constructor(runtime: Runtime, credentials: CredentialSource) {
    this.runtime = runtime
    this.credentials = credentials
  }

  /** Runs `work` the first time that this request is made for this repository, and gives the same result afterwards. */
  memoize<T>({ repoURL, insecureSkipTLSVerify }: RemoteRepository, requestName: string, work: () => T): T {
    const key = `${repoURL} ${insecureSkipTLSVerify} ${requestName}`
    if (!this.#results.has(key)) this.#results.set(key, work())
    return this.#results.get(key) as T
  }

  registrySession(remote: RemoteRepository): RegistrySession {
    return this.memoize(remote, 'session', () => {
      const { host } = parseRegistryLocation(remote.repoURL)
      const throttle = this.#throttlesByHost.get(host) ?? new RegistryThrottle(this.runtime)
      this.#throttlesByHost.set(host, throttle)
      const options = { insecure: remote.insecureSkipTLSVerify, throttle }
      return new RegistrySession(this.runtime, this.credentials, remote.repoURL, options)
    })
  }

  registryTags(remote: RemoteRepository): Promise<string[]> {
    return this.memoize(remote, 'tags', () => listTags(this.registrySession(remote)))
  }

  /** An empty folder that lasts until `close`. */
  async scratchDirectory(): Promise<string> {
    const directory = await this.runtime.scratch.directory('discovery')
    this.#directories.push(directory)
    return directory
  }

  async close(): Promise<void> {
    const directories = this.#directories.splice(0)
    await Promise.all(directories.map((directory) => rm(directory, { recursive: true, force: true, maxRetries: 3 })))
  }
}
