// Sets images in each kind of file that set-image takes.
import { printKey } from '../../documents/keys/key.ts'
import { SourceText } from '../../documents/source-text.ts'
import { type DocumentNode, isBlank } from '../../documents/tree.ts'
import { withYamlFormat } from '../../documents/yaml/with-format.ts'
import { mayBeSameImage, normalizeImageURL } from '../../resources/repo-url.ts'
import type { Workspace } from '../../runtime/workspace.ts'
import { openWorkspaceFile } from '../../steps/edit/edited-file.ts'
import kustomizeSetImage from '../../steps/edit/kustomize-set-image.ts'
import yamlUpdate from '../../steps/edit/yaml-update.ts'
import type { ConfigObject } from '../../values/config-value.ts'
import { ConfigError } from '../../values/errors.ts'
import { suggestOrList } from '../../values/suggestion.ts'
import { blameInput, type RecipeRun } from '../recipe-run.ts'
import type { CopiedRelease } from './read-source.ts'
import { formatImage, type ImageTarget, type NamedImage, repositoryOf } from './request.ts'
import { readValuesImage, type ValuesImage } from './values-file.ts'

type TargetOf<Kind> = Extract<ImageTarget, { kind: Kind }>

const noRepositoryError = (): ConfigError =>
  new ConfigError('The file of "from" gives a tag and no repository. Name the repository in "image".')

export function imageEntryOf({ repoURL, tag, digest }: NamedImage): ConfigObject {
  return { image: repoURL, ...(tag && { tag }), ...(digest && { digest }) }
}

async function setInKustomization(
  run: RecipeRun,
  workspace: Workspace,
  target: TargetOf<'kustomization'>,
  images: NamedImage[],
  isCopy: boolean,
): Promise<NamedImage[]> {
  // A copy sets no `newName`, since this environment may pull from a registry of its own.
  const entries = images.map((image) => ({
    ...imageEntryOf({ ...image, repoURL: image.repoURL || (target.name ?? '') }),
    name: target.name ?? image.name ?? image.repoURL,
    ...(target.name && !isCopy && { newName: image.repoURL }),
  }))
  const config = { path: target.path, images: entries }
  await run.step(kustomizeSetImage, {
    alias: 'kustomization',
    config,
    inputs: { path: 'kustomization' },
    context: { workspace },
  })
  return images
}

const mayBeNamed = ({ name, repoURL }: NamedImage, repository: string): boolean =>
  [repoURL, name].some((candidate) => candidate && mayBeSameImage(candidate, repository))

/** The one image of `from` that the values file runs. Another image's tag must never be written there. */
function chooseCopiedImage(images: NamedImage[], { repository }: ValuesImage): NamedImage {
  const fitting = images.filter((image) => !repository || image.repoURL === '' || mayBeNamed(image, repository))
  if (fitting[0] && fitting.length === 1) return { ...fitting[0], repoURL: repository ?? fitting[0].repoURL }
  const names = images.map(({ repoURL }) => repoURL).join(', ')
  if (fitting.length === 0) throw new ConfigError(`It has the image ${repository}, but "from" has only ${names}.`)
  throw new ConfigError(`It takes one image, and "from" has ${names}. Name one of those in "image".`)
}

async function valueFor(
  { context }: RecipeRun,
  image: NamedImage,
  write: TargetOf<'values-file'>['write'],
): Promise<string> {
  if (write !== 'tag' && image.repoURL === '') throw noRepositoryError()
  if (write === 'image') return formatImage(image)
  if (write === 'digest') return context.digestOf(image)
  if (image.tag) return image.tag
  throw new ConfigError('The image has no tag to write. To write its digest, set "write".')
}

async function setInValuesFile(
  run: RecipeRun,
  workspace: Workspace,
  target: TargetOf<'values-file'>,
  { images, verbatim }: CopiedRelease,
  isCopy: boolean,
): Promise<NamedImage[]> {
  const { path, key } = target
  const present = await readValuesImage(workspace, path, key)
  const image = isCopy || !images[0] ? chooseCopiedImage(images, present) : images[0]
  const write = isCopy && present.isReference ? 'image' : target.write
  const updates = [{ key, value: verbatim && write === 'tag' ? verbatim.value : await valueFor(run, image, write) }]
  // A chart pulls by the digest if it has one, so an old digest beside the new tag would keep the old release.
  const digest = verbatim ? verbatim.digest : image.digest
  const setsDigest = isCopy ? present.digest !== undefined : Boolean(present.digest && digest)
  if (write === 'tag' && present.digestKey && setsDigest) updates.push({ key: present.digestKey, value: digest ?? '' })
  const { log } = run.context
  if (isCopy && write === 'tag' && digest && !setsDigest)
    log.warn(`${path} has no key for the digest, so only the tag is copied.`)
  if (write !== 'image' && present.repository && !mayBeSameImage(image.repoURL, present.repository)) {
    log.warn(`${path} has the repository ${present.repository}, so nothing there uses ${image.repoURL}.`)
  }
  const config = { path, updates: updates.map((update) => ({ ...update, type: 'string' })) }
  await run.step(yamlUpdate, {
    alias: 'values',
    config,
    inputs: { path: 'values-file', updates: 'key' },
    context: { workspace },
  })
  return [image]
}

/** Each text under a key named `image`, with the keys that lead to it. */
function imageFieldsIn(node: DocumentNode, keys: string[]): { keys: string[]; reference: string }[] {
  if (node.kind === 'list') return node.items.flatMap((item, index) => imageFieldsIn(item, [...keys, String(index)]))
  if (node.kind === 'map') return node.entries.flatMap(({ key, value }) => imageFieldsIn(value, [...keys, key]))
  return node.kind === 'scalar' && keys.at(-1) === 'image' && typeof node.value === 'string'
    ? [{ keys, reference: node.value }]
    : []
}

async function setInManifests(
  run: RecipeRun,
  workspace: Workspace,
  { paths }: TargetOf<'manifests'>,
  images: NamedImage[],
): Promise<NamedImage[]> {
  const [seen, used] = [new Set<string>(), new Set<NamedImage>()]
  for (const path of paths) {
    const { text } = await openWorkspaceFile(workspace, path)
    const roots = await withYamlFormat((yaml) => yaml.parse(new SourceText(text, path)).roots)
    // An update counts only the documents that have content.
    const updates = roots
      .filter((root) => !isBlank(root))
      .flatMap((root, document) =>
        imageFieldsIn(root, []).flatMap(({ keys, reference }) => {
          const repoURL = repositoryOf(reference)
          seen.add(repoURL)
          const isSame = (name: string | undefined): boolean =>
            normalizeImageURL(name ?? '') === normalizeImageURL(repoURL)
          const image = images.find((each) => isSame(each.repoURL) || isSame(each.name))
          if (image) used.add(image)
          return image ? { document, key: printKey(keys), value: formatImage({ ...image, repoURL }) } : []
        }),
      )
    if (updates.length === 0) run.context.log.warn(`${path} uses none of the images.`)
    else
      await run.step(yamlUpdate, {
        alias: 'manifests',
        config: { path, updates },
        inputs: { path: 'manifests' },
        context: { workspace },
      })
  }
  const unused = images.filter((image) => !used.has(image)).map(({ repoURL }) => repoURL)
  const problems = unused.map((repoURL) => `No manifest uses the image ${repoURL}.${suggestOrList(repoURL, [...seen])}`)
  if (unused.length === images.length) throw new ConfigError(problems.join('\n'))
  for (const problem of problems) run.context.log.warn(problem)
  return images
}

/** Gives the images that it has set. */
export async function writeTarget(
  run: RecipeRun,
  workspace: Workspace,
  target: ImageTarget,
  release: CopiedRelease,
  isCopy: boolean,
): Promise<NamedImage[]> {
  const needsRepository = target.kind === 'manifests' || (target.kind === 'kustomization' && !target.name)
  if (needsRepository && release.images.some(({ repoURL }) => repoURL === '')) throw noRepositoryError()
  try {
    if (target.kind === 'kustomization') return await setInKustomization(run, workspace, target, release.images, isCopy)
    if (target.kind === 'manifests') return await setInManifests(run, workspace, target, release.images)
    return await setInValuesFile(run, workspace, target, release, isCopy)
  } catch (error) {
    throw blameInput(target.kind, error)
  }
}
