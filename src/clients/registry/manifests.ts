import { createHash } from 'node:crypto'
import * as v from 'valibot'
import { ConfigError, TerminalError } from '../../values/errors.ts'
import { tryParseJson } from '../../values/json.ts'
import { registryError } from './errors.ts'
import { isDigest, isTag } from './reference.ts'
import type { RegistrySession } from './session.ts'

const MAX_MANIFEST_BYTES = 4 * 2 ** 20
const OCI_IMAGE = 'application/vnd.oci.image.manifest.v1+json'
const OCI_INDEX = 'application/vnd.oci.image.index.v1+json'
const IMAGE_TYPES = [OCI_IMAGE, 'application/vnd.docker.distribution.manifest.v2+json']
const INDEX_TYPES = [OCI_INDEX, 'application/vnd.docker.distribution.manifest.list.v2+json']
const accept = [...INDEX_TYPES, ...IMAGE_TYPES].join(', ')

export const stringMapSchema = v.nullish(v.record(v.string(), v.string()), {})
export const platformFields = {
  os: v.nullish(v.string(), ''),
  architecture: v.nullish(v.string(), ''),
  variant: v.nullish(v.string(), ''),
}

const descriptorSchema = v.object({
  mediaType: v.nullish(v.string(), ''),
  artifactType: v.nullish(v.string(), ''),
  digest: v.pipe(v.string(), v.check(isDigest)),
  size: v.nullish(v.pipe(v.number(), v.minValue(0)), 0),
  annotations: stringMapSchema,
  platform: v.nullish(v.object(platformFields)),
  urls: v.nullish(v.array(v.string()), []),
})

const manifestSchema = v.object({
  schemaVersion: v.optional(v.literal(2)),
  mediaType: v.nullish(v.string()),
  artifactType: v.nullish(v.string(), ''),
  subject: v.optional(v.unknown()),
  annotations: stringMapSchema,
  manifests: v.nullish(v.array(descriptorSchema)),
  config: v.nullish(descriptorSchema),
  layers: v.nullish(v.array(descriptorSchema), []),
})

export type Descriptor = v.InferOutput<typeof descriptorSchema>

/** An image's manifest, or an index of several. */
export interface OciManifest {
  digest: string
  mediaType: string
  /** Empty unless the manifest states one. */
  artifactType: string
  /** Whether it refers to another manifest, as a signature does. */
  hasSubject: boolean
  bytes: Buffer
  annotations: Record<string, string>
  /** Set for an index. */
  children: Descriptor[] | undefined
  config: Descriptor | undefined
  layers: Descriptor[]
}

/** Neither an image nor an index, such as a manifest in Docker's first schema. */
export class UnsupportedManifest extends TerminalError {}

export const digestAlgorithmOf = (identifier: string): string =>
  identifier.startsWith('sha512:') ? 'sha512' : 'sha256'

export const digestOfBytes = (bytes: Buffer, algorithm = 'sha256'): string =>
  `${algorithm}:${createHash(algorithm).update(bytes).digest('hex')}`

export const describeReference = ({ repoURL }: RegistrySession, identifier: string): string =>
  `${repoURL}${isDigest(identifier) ? '@' : ':'}${identifier}`

function manifestPath(identifier: string): string {
  if (isTag(identifier) || isDigest(identifier)) return `manifests/${identifier}`
  throw new ConfigError(`"${identifier}" is neither a tag nor a digest.`)
}

function parseManifest(bytes: Buffer, contentType: string): Omit<OciManifest, 'digest'> | undefined {
  const parsed = v.safeParse(manifestSchema, tryParseJson(bytes.toString()))
  if (!parsed.success) return undefined
  const { artifactType, subject, annotations, manifests, config, layers } = parsed.output
  const served = [...IMAGE_TYPES, ...INDEX_TYPES].find((type) => contentType.startsWith(type))
  const mediaType = parsed.output.mediaType || served || (manifests ? OCI_INDEX : config ? OCI_IMAGE : '')
  const isIndex = INDEX_TYPES.includes(mediaType)
  if (!isIndex && !IMAGE_TYPES.includes(mediaType)) return undefined
  const children = isIndex ? (manifests ?? []) : undefined
  const hasSubject = Boolean(subject)
  return { mediaType, artifactType, hasSubject, bytes, annotations, children, config: config ?? undefined, layers }
}

/** The digest is computed from the bytes. The one that the registry reports is not trusted. */
export async function getManifest(session: RegistrySession, identifier: string): Promise<OciManifest> {
  const what = describeReference(session, identifier)
  const reply = await session.send(manifestPath(identifier), { headers: { accept }, maxBytes: MAX_MANIFEST_BYTES })
  if (!reply.ok) throw registryError(session, `read ${what}`, reply)
  const digest = digestOfBytes(reply.body, digestAlgorithmOf(identifier))
  if (isDigest(identifier) && digest !== identifier) throw new Error(`The manifest of ${what} has another digest.`)
  const contentType = reply.headers['content-type'] ?? 'no content type'
  const manifest = parseManifest(reply.body, contentType)
  if (manifest) return { ...manifest, digest }
  if (tryParseJson(reply.body.toString()) === undefined) throw new Error(`The manifest of ${what} is not JSON.`)
  throw new UnsupportedManifest(`${what} is neither an image nor an index (${contentType}).`)
}

/** Gets a tag's digest with a HEAD request, if the registry reports it. Docker Hub does not count this as a pull. */
export async function getDigestByHead(session: RegistrySession, tag: string): Promise<string | undefined> {
  const reply = await session.send(manifestPath(tag), { method: 'HEAD', headers: { accept } })
  if (reply.status === 429) throw registryError(session, `read ${describeReference(session, tag)}`, reply)
  const [digest = ''] = reply.headerLists['docker-content-digest'] ?? []
  return reply.ok && isDigest(digest) ? digest : undefined
}

export async function putManifest(
  session: RegistrySession,
  identifier: string,
  { bytes, mediaType, digest }: OciManifest,
): Promise<void> {
  const request = { method: 'PUT', headers: { 'content-type': mediaType }, body: bytes, repeatable: true }
  const reply = await session.send(manifestPath(identifier), request)
  // A registry with immutable tags refuses even a repeat of a push that succeeded, so the digest is checked first.
  if (reply.ok || (await getDigestByHead(session, identifier).catch(() => undefined)) === digest) return
  throw registryError(session, `push ${describeReference(session, identifier)}`, reply)
}
