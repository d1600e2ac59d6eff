import * as v from 'valibot'
import { getDigestByHead } from '../../clients/registry/manifests.ts'
import { isDigest } from '../../clients/registry/reference.ts'
import type { Json } from '../../values/json.ts'
import type { ArtifactSources } from '../artifact-sources.ts'
import { type ImageDetails, imageDetailsSchema, ImageReader, type ReaderSettings } from './image-reader.ts'

const cacheEntrySchema = v.object({ settings: v.string(), tags: v.record(v.string(), imageDetailsSchema) })

/** Resolves tags to their images' details, and saves requests by reusing what the previous discovery cached. */
export class CachedTagResolver {
  readonly #sources: ArtifactSources
  readonly #subscription: ReaderSettings
  readonly #reader: ImageReader
  /** The subscription's settings that the details depend on. A cache entry made with other settings is ignored. */
  readonly #settings: string
  readonly #byTag: Map<string, ImageDetails>
  readonly #byDigest: Map<string, ImageDetails>
  #headRequestsWork = true

  constructor(sources: ArtifactSources, subscription: ReaderSettings, cacheEntry: Json | undefined) {
    this.#sources = sources
    this.#subscription = subscription
    this.#reader = new ImageReader(sources, subscription)
    // Waybill 7d3b372 caches a signature as an image. It leaves the type out of the settings, so its entries do not count.
    const { type, imageSelectionStrategy, platform } = subscription
    this.#settings = [type, imageSelectionStrategy, platform].filter(Boolean).join(' ')
    const cached = v.safeParse(cacheEntrySchema, cacheEntry)
    const tags = cached.success && cached.output.settings === this.#settings ? Object.entries(cached.output.tags) : []
    this.#byTag = new Map(tags)
    this.#byDigest = new Map(tags.map(([, details]) => [details.digest, details]))
  }

  async resolve(identifier: string): Promise<ImageDetails> {
    const cachedDetails = await this.#findInCache(identifier)
    if (cachedDetails) return cachedDetails
    const manifest = await this.#reader.manifest(identifier)
    return this.#byDigest.get(manifest.digest) ?? this.#reader.details(manifest)
  }

  /** Builds the cache entry for the next discovery from as many of the first tags as fit in `maxBytes`. */
  toCacheEntry(found: readonly [tag: string, details: ImageDetails][], maxBytes: number): Json {
    let bytes = 0
    const kept = found.filter((entry) => (bytes += JSON.stringify(entry).length) <= maxBytes)
    return { settings: this.#settings, tags: Object.fromEntries(kept) }
  }

  async #findInCache(identifier: string): Promise<ImageDetails | undefined> {
    const subscription = this.#subscription
    const cached = this.#byTag.get(identifier)
    const neverMoves = subscription.cacheByTag && subscription.imageSelectionStrategy !== 'Digest'
    if (!cached || neverMoves || isDigest(identifier)) return cached
    if (!this.#headRequestsWork) return undefined
    const session = this.#sources.registrySession(subscription)
    const digest = await this.#sources.memoize(subscription, `digest ${identifier}`, () =>
      getDigestByHead(session, identifier),
    )
    if (digest === undefined) this.#headRequestsWork = false
    return this.#byDigest.get(digest ?? '')
  }
}
