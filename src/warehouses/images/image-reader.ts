import * as v from 'valibot'
import { artifactKindOf, isWrongKind, OCI_ARTIFACT_KINDS } from '../../clients/registry/artifact-kind.ts'
import { readBlob } from '../../clients/registry/blobs.ts'
import { getManifest, type OciManifest, platformFields, stringMapSchema } from '../../clients/registry/manifests.ts'
import { isRunnableImage, matchesPlatform } from '../../clients/registry/platform.ts'
import type { ImageSubscription } from '../../resources/kinds/warehouse.ts'
import { mapInParallel } from '../../runtime/parallel.ts'
import { tryParseJson } from '../../values/json.ts'
import type { ArtifactSources, RemoteRepository } from '../artifact-sources.ts'

const BUILD_TIME_KEYS = ['org.opencontainers.image.created', 'org.label-schema.build-date']
const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)$/
const CHILDREN_AT_ONCE = 4

/** What one subscription needs to know about a digest. A digest's content never changes, so this can be cached. */
export const imageDetailsSchema = v.object({
  digest: v.string(),
  /** Absent for an image. */
  kind: v.exactOptional(v.picklist(OCI_ARTIFACT_KINDS)),
  createdAt: v.exactOptional(v.string()),
  annotations: v.exactOptional(v.record(v.string(), v.string())),
  lacksPlatform: v.exactOptional(v.literal(true)),
})
export type ImageDetails = v.InferOutput<typeof imageDetailsSchema>

const configSchema = v.object({
  ...platformFields,
  created: v.nullish(v.string(), ''),
  config: v.nullish(v.object({ Labels: stringMapSchema }), {}),
})
type ImageConfig = v.InferOutput<typeof configSchema>

/** Formats a time in UTC at a fixed length, so that times sort as text. Go's zero time means that there is none. */
function normalizeTime(text = ''): string | undefined {
  const time = RFC_3339.test(text) ? Date.parse(text) : Number.NaN
  return time >= 0 ? new Date(time).toISOString() : undefined
}

const declaredBuildTime = (annotationsOrLabels: Record<string, string>): string | undefined =>
  BUILD_TIME_KEYS.map((key) => normalizeTime(annotationsOrLabels[key])).find(Boolean)

const latest = (times: (string | undefined)[]): string | undefined => times.filter(Boolean).sort().at(-1)

export type ReaderSettings = RemoteRepository &
  Partial<Pick<ImageSubscription, 'platform' | 'imageSelectionStrategy' | 'cacheByTag'>> & { type?: 'image' | 'chart' }

/** Reads a subscription's images, and fetches no more of each than its settings need. */
export class ImageReader {
  readonly #sources: ArtifactSources
  readonly #subscription: ReaderSettings

  constructor(sources: ArtifactSources, subscription: ReaderSettings) {
    this.#sources = sources
    this.#subscription = subscription
  }

  manifest(identifier: string): Promise<OciManifest> {
    const session = this.#sources.registrySession(this.#subscription)
    return this.#sources.memoize(this.#subscription, `manifest ${identifier}`, () => getManifest(session, identifier))
  }

  async details(manifest: OciManifest): Promise<ImageDetails> {
    const kind = artifactKindOf(manifest)
    const identity = { digest: manifest.digest, ...(kind !== 'image' && { kind }) }
    const needsOnlyKind = this.#subscription.type === 'chart' || isWrongKind(kind, 'image')
    return needsOnlyKind ? identity : { ...identity, ...(await this.#imageDetails(manifest)) }
  }

  async #imageDetails(manifest: OciManifest): Promise<ImageDetails> {
    const { platform, imageSelectionStrategy } = this.#subscription
    const { digest, children } = manifest
    const entry = platform ? children?.find((child) => matchesPlatform(child.platform, platform)) : undefined
    if (platform && !(children ? entry : matchesPlatform(await this.#config(manifest), platform))) {
      return { digest, lacksPlatform: true }
    }
    const createdAt = await this.#buildTimeForStrategy(imageSelectionStrategy, manifest)
    const annotations = { ...manifest.annotations, ...entry?.annotations }
    return { digest, ...(createdAt && { createdAt }), ...(Object.keys(annotations).length > 0 && { annotations }) }
  }

  async #buildTimeForStrategy(strategy: string | undefined, manifest: OciManifest): Promise<string | undefined> {
    if (strategy === 'NewestBuild') return this.buildTime(manifest)
    // With the Digest strategy an error is ignored, since the time only orders this image against one named later.
    return strategy === 'Digest'
      ? this.buildTime(manifest).catch(() => undefined)
      : declaredBuildTime(manifest.annotations)
  }

  async buildTime(manifest: OciManifest): Promise<string | undefined> {
    if (!manifest.children) return this.#singleImageBuildTime(manifest)
    const declared = declaredBuildTime(manifest.annotations)
    if (declared) return declared
    const times = await mapInParallel(
      manifest.children.filter(isRunnableImage),
      CHILDREN_AT_ONCE,
      async ({ annotations, digest }) =>
        declaredBuildTime(annotations) ?? this.#singleImageBuildTime(await this.manifest(digest)),
    )
    return latest(times)
  }

  async #singleImageBuildTime(manifest: OciManifest): Promise<string | undefined> {
    const declared = declaredBuildTime(manifest.annotations)
    if (declared) return declared
    // A label may be inherited from the base image, and `created` may be zeroed, so the later of the two is used.
    const config = await this.#config(manifest)
    return config && latest([declaredBuildTime(config.config.Labels), normalizeTime(config.created)])
  }

  async #config({ config }: OciManifest): Promise<ImageConfig | undefined> {
    if (!config) return undefined
    return this.#sources.memoize(this.#subscription, `config ${config.digest}`, async () => {
      const bytes = await readBlob(this.#sources.registrySession(this.#subscription), config.digest)
      const parsed = v.safeParse(configSchema, tryParseJson(bytes.toString()))
      return parsed.success ? parsed.output : undefined
    })
  }
}
