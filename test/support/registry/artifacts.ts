import { createHash } from 'node:crypto'

const OCI_IMAGE = 'application/vnd.oci.image.manifest.v1+json'
const OCI_INDEX = 'application/vnd.oci.image.index.v1+json'
export const CREATED = 'org.opencontainers.image.created'

export const sha256 = (bytes) => `sha256:${createHash('sha256').update(bytes).digest('hex')}`

/** Content with its descriptor. `parts` is the content that it refers to. */
export function content(mediaType, body, parts = []) {
  const bytes = Buffer.from(typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body, null, 1))
  return { mediaType, bytes, parts, digest: sha256(bytes), size: bytes.length }
}

const descriptorOf = ({ mediaType, digest, size, platform, entryAnnotations }) => ({
  mediaType,
  digest,
  size,
  platform,
  annotations: entryAnnotations,
})

/** An image. `name` makes it differ from others, and `entryAnnotations` go on its entry in an index. */
export function image(name, { platform = 'linux/amd64', created, labels, annotations, layers, entryAnnotations } = {}) {
  const [os, architecture, variant] = platform.split('/')
  const settings = { os, architecture, variant, created, config: { Labels: labels, Cmd: [name] } }
  const config = content('application/vnd.oci.image.config.v1+json', settings)
  const blobs = layers ?? [content('application/vnd.oci.image.layer.v1.tar', `${name} for ${platform}`)]
  const manifest = {
    schemaVersion: 2,
    mediaType: OCI_IMAGE,
    config: descriptorOf(config),
    layers: blobs.map(descriptorOf),
    annotations,
  }
  return {
    ...content(OCI_IMAGE, manifest, [config, ...blobs]),
    platform: { os, architecture, variant },
    entryAnnotations,
  }
}

export function index(children, annotations = undefined) {
  const body = { schemaVersion: 2, mediaType: OCI_INDEX, manifests: children.map(descriptorOf), annotations }
  return content(OCI_INDEX, body, children)
}

export const twoPlatforms = (name, options = {}) =>
  index(['linux/amd64', 'linux/arm64/v8'].map((platform) => image(name, { ...options, platform })))

/** The provenance that BuildKit puts beside an image. */
export const attestationOf = (subject, created = undefined) =>
  image(`about ${subject.digest}`, {
    platform: 'unknown/unknown',
    created,
    entryAnnotations: { 'vnd.docker.reference.digest': subject.digest },
  })

/** Everything in an artifact, with what is referred to before what refers to it. */
export const flatten = (artifact) => [...artifact.parts.flatMap(flatten), artifact]

/** A manifest with a config and layers of these types. `fields` are added to it, such as `artifactType`. */
export function typedArtifact(name, configType, layerTypes, fields = {}) {
  const config = content(configType, {})
  const layers = layerTypes.map((type) => content(type, `${name} as ${type}`))
  const parts = { config: descriptorOf(config), layers: layers.map(descriptorOf) }
  return content(OCI_IMAGE, { schemaVersion: 2, mediaType: OCI_IMAGE, ...parts, ...fields }, [config, ...layers])
}

/** What `helm push` makes, with a made-up archive. */
export const helmChart = (name, fields = {}) =>
  typedArtifact(
    name,
    'application/vnd.cncf.helm.config.v1+json',
    ['application/vnd.cncf.helm.chart.content.v1.tar+gzip'],
    fields,
  )
