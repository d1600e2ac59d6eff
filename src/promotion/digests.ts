import type { Image } from '../resources/freight.ts'
import type { Runtime } from '../runtime/runtime.ts'
import type { Scope } from './request.ts'

const referenceOf = ({ repoURL, tag }: Image): string => `${repoURL}:${tag}`

/** The digests that Freight left out. Each is asked for once, and only when something needs it. */
export class Digests {
  readonly #resolved = new Map<string, string>()
  readonly #runtime: Runtime
  readonly #scope: Pick<Scope, 'credentials' | 'records'>

  constructor(runtime: Runtime, scope: Pick<Scope, 'credentials' | 'records'>) {
    this.#runtime = runtime
    this.#scope = scope
  }

  known(image: Image): string | undefined {
    return image.digest ?? this.#resolved.get(referenceOf(image))
  }

  async resolve(image: Image): Promise<string> {
    const known = this.known(image)
    if (known !== undefined) return known
    this.#runtime.log.info(`Asking the registry for the digest of ${referenceOf(image)}, which the Freight left out.`)
    const { resolveDigest } = await import('../clients/registry/digest.ts')
    const digest = await resolveDigest(this.#runtime, this.#scope.credentials, image.repoURL, image.tag ?? 'latest')
    this.#resolved.set(referenceOf(image), digest)
    await this.#scope.records?.recordDigest(image, digest)
    return digest
  }
}
