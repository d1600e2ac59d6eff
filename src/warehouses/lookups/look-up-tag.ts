import { artifactKindOf, type OciArtifactKind } from '../../clients/registry/artifact-kind.ts'
import { RegistryNotFoundError } from '../../clients/registry/errors.ts'
import { getDigestByHead, UnsupportedManifest } from '../../clients/registry/manifests.ts'
import { HttpStatusError } from '../../values/errors.ts'
import type { ArtifactSources, RemoteRepository } from '../artifact-sources.ts'
import { ImageReader } from '../images/image-reader.ts'

export interface FoundTag {
  digest: string
  /** Absent if the manifest was not read. */
  kind?: OciArtifactKind
  time?: string
}

/**
 * Resolves a tag or digest in the registry. Gives undefined only if the registry says MANIFEST_UNKNOWN. Any other 404
 * throws, because registries also answer 404 to a job that has no login.
 */
export async function lookUpTag(
  sources: ArtifactSources,
  remote: RemoteRepository,
  identifier: string,
  needs: 'digest' | 'kind' | 'time',
): Promise<FoundTag | undefined> {
  const peek = (): Promise<string | undefined> => getDigestByHead(sources.registrySession(remote), identifier)
  const peeked = needs === 'digest' ? await peek() : undefined
  if (peeked) return { digest: peeked }
  const reader = new ImageReader(sources, remote)
  try {
    const manifest = await reader.manifest(identifier)
    const time = needs === 'time' ? await reader.buildTime(manifest).catch(() => undefined) : undefined
    return { digest: manifest.digest, kind: artifactKindOf(manifest), time }
  } catch (error) {
    if (error instanceof RegistryNotFoundError && error.codes.includes('MANIFEST_UNKNOWN')) return undefined
    // HEAD still gives the digest of a manifest in an old format, and where Docker Hub's quota of pulls is used up.
    const mayPeek = error instanceof UnsupportedManifest || (error instanceof HttpStatusError && error.status === 429)
    const digest = mayPeek && needs !== 'digest' ? await peek() : undefined
    if (digest) return { digest }
    throw error
  }
}
