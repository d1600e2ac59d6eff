import type { Image, Origin } from '../../resources/freight.ts'
import { ConfigError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import type { SourceUpdate } from './source-updates.ts'
import type { Target } from './targets.ts'
import type { WrittenHelmImage, WrittenKustomizeImage, WrittenSource, WrittenUpdate } from './update-config.ts'

export type Update = Omit<WrittenUpdate, 'apps'> & { apps: (Target & { updates: SourceUpdate[] })[] }

/** A step's context, and the origin that is in force at one level of its config. */
interface Scope {
  context: StepContext
  origin: Origin | undefined
}

const within = (scope: Scope, level: { fromOrigin?: Origin } | undefined): Scope => ({
  context: scope.context,
  origin: level?.fromOrigin ?? scope.origin,
})

async function versionFromFreight(
  repoURL: string,
  part: 'tag' | 'digest',
  { context, origin }: Scope,
): Promise<string> {
  const image: Image | undefined = context.freight.findImage(repoURL, origin)
  if (!image) throw context.freight.missing(`image ${repoURL}`)
  if (part === 'digest') return context.digestOf(image)
  if (!image.tag) throw context.freight.missing(`tag for the image ${repoURL}`)
  return image.tag
}

async function kustomizeImage(image: WrittenKustomizeImage, scope: Scope): Promise<string> {
  const { repoURL, newName, tag, digest, useDigest } = image
  const part = digest || (useDigest && !tag) ? 'digest' : 'tag'
  const version = digest ?? tag ?? (await versionFromFreight(repoURL, part, within(scope, image)))
  return `${repoURL}${newName ? `=${newName}` : ''}${part === 'digest' ? '@' : ':'}${version}`
}

async function helmValue(image: WrittenHelmImage, scope: Scope): Promise<string> {
  const { repoURL, value } = image
  const [, withName, keyword] = /^(ImageAnd)?(Tag|Digest)$/.exec(value) ?? []
  if (!repoURL || !keyword) return value
  const version = await versionFromFreight(repoURL, keyword === 'Tag' ? 'tag' : 'digest', within(scope, image))
  return withName ? `${repoURL}${keyword === 'Tag' ? ':' : '@'}${version}` : version
}

function revisionFromFreight({ repoURL, chart }: WrittenSource, { context: { freight }, origin }: Scope): string {
  // Argo CD writes an OCI chart's URL without the scheme and the chart's name.
  const ociURL = `oci://${repoURL.replace(/^oci:\/\/|\/$/g, '')}/${chart}`
  const commit = chart ? undefined : freight.findCommit(repoURL, origin)
  const release = chart && (freight.findChart(repoURL, chart, origin) ?? freight.findChart(ociURL, '', origin))
  const revision = release ? release.version : (commit?.id ?? commit?.tag)
  if (revision) return revision
  const wanted = chart ? `chart ${chart} from ${repoURL}` : `commit of ${repoURL}`
  throw freight.missing(`${wanted}, which updateTargetRevision needs when there is no desiredRevision`)
}

function revisionOf(source: WrittenSource, scope: Scope): string | undefined {
  const { desiredRevision, desiredCommitFromStep: alias } = source
  if (desiredRevision) return desiredRevision
  if (!alias) return source.updateTargetRevision ? revisionFromFreight(source, scope) : undefined
  const commit = scope.context.outputsOf(alias)?.commit
  if (typeof commit === 'string' && commit) return commit
  throw new ConfigError(`desiredCommitFromStep names "${alias}", but no such step has given a commit.`)
}

async function sourceUpdate(source: WrittenSource, scope: Scope): Promise<SourceUpdate> {
  const { repoURL, chart, kustomize, helm, updateTargetRevision = false } = source
  const images = (kustomize?.images ?? []).map((image) => kustomizeImage(image, within(scope, kustomize)))
  const parameters = (helm?.images ?? []).map(async (image) => ({
    name: image.key,
    value: await helmValue(image, within(scope, helm)),
  }))
  const [settledImages, settledParameters] = await Promise.all([Promise.all(images), Promise.all(parameters)])
  const revision = revisionOf(source, scope)
  return { repoURL, chart, revision, pin: updateTargetRevision, images: settledImages, parameters: settledParameters }
}

/** Fills in whatever the config leaves to the Freight or to another step. */
export async function resolveUpdate(written: WrittenUpdate, context: StepContext): Promise<Update> {
  const top = { context, origin: written.fromOrigin }
  const apps = written.apps.map(async ({ sources = [], ...app }) => {
    const updates = sources.map((source) => sourceUpdate(source, within(within(top, app), source)))
    return { ...app, updates: await Promise.all(updates) }
  })
  return { ...written, apps: await Promise.all(apps) }
}

export function takesDigestFromFreight({ apps }: WrittenUpdate, repoURL: string): boolean {
  const sources = apps.flatMap((app) => app.sources ?? [])
  return sources.some(
    ({ kustomize, helm }) =>
      kustomize?.images?.some((image) => image.repoURL === repoURL && image.useDigest && !image.tag) ||
      helm?.images.some((image) => image.repoURL === repoURL && /^(ImageAnd)?Digest$/.test(image.value)),
  )
}
