import { randomUUID } from 'node:crypto'
import { statSync } from 'node:fs'
import { mkdir, rename, rm } from 'node:fs/promises'
import path from 'node:path'
import * as v from 'valibot'
import { downloadBlob } from '../../clients/registry/blobs.ts'
import { type Descriptor, getManifest, type OciManifest } from '../../clients/registry/manifests.ts'
import { matchesPlatform } from '../../clients/registry/platform.ts'
import { parseOciReference } from '../../clients/registry/reference.ts'
import { RegistrySession } from '../../clients/registry/session.ts'
import { flag, nonEmptyText, optional, required, text } from '../../schema/fields.ts'
import { TerminalError } from '../../values/errors.ts'
import { defineStep } from '../definition.ts'
import { refuseGitFolder } from '../files/file-tree.ts'

const MAX_LAYER_BYTES = 100 * 2 ** 20
const PLATFORM = 'linux/amd64'

async function resolveImageManifest(
  manifest: OciManifest,
  session: RegistrySession,
  imageRef: string,
): Promise<OciManifest> {
  const { children } = manifest
  if (!children) return manifest
  const child = children.find(({ platform }) => !platform || matchesPlatform(platform, PLATFORM))
  if (child) return getManifest(session, child.digest)
  throw new Error(`The index ${imageRef} has no image for ${PLATFORM}. Name one of its images by digest.`)
}

function selectLayer({ layers }: OciManifest, mediaType: string | undefined, imageRef: string): Descriptor {
  const layer = layers.find((candidate) => mediaType === undefined || candidate.mediaType === mediaType)
  if (!layer) {
    const types = [...new Set(layers.map((candidate) => candidate.mediaType))].join(', ')
    throw new Error(
      types ? `${imageRef} has no layer of type ${mediaType}. It has ${types}.` : `${imageRef} has no layers.`,
    )
  }
  if (layer.size <= MAX_LAYER_BYTES) return layer
  throw new TerminalError(`The layer of ${imageRef} is larger than the limit of ${MAX_LAYER_BYTES / 2 ** 20} MiB.`)
}

export default defineStep({
  name: 'oci-download',
  summary: 'Saves one layer of an OCI artifact, such as a Helm chart or a bundle of manifests, as a file.',
  details:
    'The layer is checked against its digest and is not unpacked: `untar` does that. ' +
    'Of an index, the image for linux/amd64 is used. A layer may hold 100 MiB.',
  example: 'imageRef: ghcr.io/acme/shop-config:1.10.0\noutPath: config.tar.gz',
  config: v.strictObject({
    imageRef: required(nonEmptyText, '`repository:tag` or `repository@digest`. `oci://` marks a Helm chart.'),
    outPath: required(nonEmptyText, 'The file to write.'),
    mediaType: optional(text, 'The media type of the layer. The default is the first layer, whatever its type.'),
    allowOverwrite: optional(flag, 'Whether an existing file may be replaced.', false),
    insecureSkipTLSVerify: optional(flag, "Whether to accept the registry's certificate unchecked.", false),
  }),
  outputs: { digest: 'The digest of the artifact that the layer came from.' },
  effect: { reach: 'read', files: 'writes' },
  async run({ imageRef, outPath, mediaType, allowOverwrite, insecureSkipTLSVerify: insecure }, context) {
    const { repoURL, identifier } = parseOciReference(imageRef, ['imageRef'])
    const file = context.workspace.resolve(outPath, ['outPath'])
    refuseGitFolder(context.workspace, file, 'outPath')
    const existing = statSync(file, { throwIfNoEntry: false })
    if (existing?.isDirectory()) throw new TerminalError(`${outPath} is a folder. Give the path of a file.`)
    if (existing && !allowOverwrite && !context.replaying)
      throw new TerminalError(`${outPath} already exists. Set allowOverwrite to replace it.`)

    // A replay downloads the digest that the first run recorded, because the tag may have moved since.
    const recordedDigest = context.replaying ? context.previous?.digest : undefined
    const session = new RegistrySession(context, context.credentials, repoURL, { insecure })
    const manifest = await getManifest(session, typeof recordedDigest === 'string' ? recordedDigest : identifier)
    const layer = selectLayer(await resolveImageManifest(manifest, session, imageRef), mediaType, imageRef)

    await mkdir(path.dirname(file), { recursive: true })
    const temporaryFile = path.join(path.dirname(file), `.waybill-${randomUUID()}`)
    try {
      await downloadBlob(session, layer.digest, temporaryFile, MAX_LAYER_BYTES)
      await rename(temporaryFile, file)
      context.workspace.writtenFiles.add(file)
    } finally {
      await rm(temporaryFile, { force: true })
    }
    return { outputs: { digest: manifest.digest }, message: `Saved ${imageRef} as ${outPath}.` }
  },
})
