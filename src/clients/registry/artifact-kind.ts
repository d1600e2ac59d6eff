// Tells images from the other things that share their repositories, all of which are ordinary manifests.
import type { Descriptor, OciManifest } from './manifests.ts'
import { isRunnableImage } from './platform.ts'

/**
 * An `attachment` describes another artifact, as a signature, an attestation, an SBOM or a build cache does. `other` is
 * content of any other type, such as a bundle of Kubernetes manifests.
 */
export const OCI_ARTIFACT_KINDS = ['image', 'chart', 'attachment', 'other'] as const
export type OciArtifactKind = (typeof OCI_ARTIFACT_KINDS)[number]

const DESCRIPTIONS: Record<OciArtifactKind, string> = {
  image: 'an image',
  chart: 'a Helm chart',
  attachment: 'a signature, an attestation, an SBOM or a build cache',
  other: 'an artifact of another type',
}

// Some old tools give an image's config no type of its own.
const IMAGE_CONFIG = /^(|application\/(octet-stream|vnd\.(oci\.image\.config|docker\.container\.image)\.v1\+json))$/
const IMAGE_LAYER = /^$|^application\/vnd\.(oci\.image\.layer|docker\.image\.rootfs)\./
const CHART_TYPE = /^application\/vnd\.cncf\.helm\./
const ATTACHMENT_TYPE =
  /\b(cosign|sigstore|notary|signature|dsse|in-toto|attestation|provenance|openvex|sarif|sbom|spdx|cyclonedx|syft|cacheconfig)\b/i

export const describeArtifactKind = (kind: OciArtifactKind): string => DESCRIPTIONS[kind]

/** cosign, and the referrers of OCI, put what is attached to an artifact under a tag made of that artifact's digest. */
export const isAttachmentTag = (tag: string): boolean => /^sha(256|512)-[\da-f]{64}(\.(sig|att|sbom))?$/.test(tag)

/** An entry with no platform may be an image too, since the platform is optional. */
function isImageEntry(entry: Descriptor): boolean {
  if (!IMAGE_CONFIG.test(entry.artifactType)) return false
  return entry.platform ? isRunnableImage(entry) : /manifest|index/.test(entry.mediaType) || entry.mediaType === ''
}

function isImage({ artifactType, children, config, layers }: OciManifest): boolean {
  if (!IMAGE_CONFIG.test(artifactType)) return false
  if (children) return children.some(isImageEntry)
  // A cosign signature has an image's config, so only its layers tell.
  const hasImageLayers = layers.length === 0 || layers.some(({ mediaType }) => IMAGE_LAYER.test(mediaType))
  return hasImageLayers && IMAGE_CONFIG.test(config?.mediaType ?? '')
}

export function artifactKindOf(manifest: OciManifest): OciArtifactKind {
  if (isImage(manifest)) return 'image'
  const { artifactType, children, config, layers, hasSubject } = manifest
  const ownTypes = [artifactType, config?.mediaType ?? '']
  const partTypes = (children ?? layers).map((part) => part.artifactType || part.mediaType)
  if ([...ownTypes, ...partTypes].some((type) => CHART_TYPE.test(type))) return 'chart'
  // BuildKit marks its attestations in an index with the platform `unknown/unknown`.
  const isAttachedPart = (part: Descriptor): boolean =>
    ATTACHMENT_TYPE.test(part.artifactType || part.mediaType) || part.platform?.os === 'unknown'
  // A bundle may carry an SBOM as one layer among others, so every part must be one, except in a build cache.
  const isAttachment =
    hasSubject ||
    ownTypes.some((type) => ATTACHMENT_TYPE.test(type)) ||
    partTypes.some((type) => type.includes('cacheconfig')) ||
    (children ?? layers).every(isAttachedPart)
  return isAttachment ? 'attachment' : 'other'
}

/** Whether an artifact of this kind can never be the image or the chart that is wanted. */
export const isWrongKind = (kind: OciArtifactKind, wanted: 'image' | 'chart'): boolean =>
  kind !== wanted && kind !== 'other'
