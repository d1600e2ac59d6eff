// Reads the release that set-image's `from` names.
import { statSync } from 'node:fs'
import path from 'node:path'
import { KUSTOMIZATION_NAMES, readKustomizationImages } from '../../documents/kustomization.ts'
import { parseImageInput } from '../../freight/artifact-reference.ts'
import { mayBeSameImage, normalizeImageURL } from '../../resources/repo-url.ts'
import type { Workspace } from '../../runtime/workspace.ts'
import { openWorkspaceFile } from '../../steps/edit/edited-file.ts'
import { findKustomizationFile } from '../../steps/edit/kustomization-file.ts'
import { ConfigError } from '../../values/errors.ts'
import type { ImageSource, NamedImage } from './request.ts'
import { readValuesImage } from './values-file.ts'

export interface CopiedRelease {
  /** An image whose repository the file does not give has an empty `repoURL`. */
  images: NamedImage[]
  /** From a values file whose key holds no whole reference: the text there, and the digest beside that. */
  verbatim?: { value: string; digest: string | undefined }
}

async function readKustomization(workspace: Workspace, file: string, repositories: string[]): Promise<NamedImage[]> {
  const entries = await readKustomizationImages((await openWorkspaceFile(workspace, file)).text, file)
  const images = entries
    .filter(({ newTag, digest }) => newTag || digest)
    .map(({ name, newName, newTag, digest }) => ({
      name,
      repoURL: newName || name,
      tag: newTag || undefined,
      digest: digest || undefined,
    }))
  if (images.length === 0) throw new ConfigError(`${file} sets no image's tag or digest.`)
  if (repositories.length === 0) return images
  return repositories.map((wanted) => {
    const found = images.findLast(({ name, repoURL }) =>
      [name, repoURL].map(normalizeImageURL).includes(normalizeImageURL(wanted)),
    )
    if (found) return found
    throw new ConfigError(`${file} has no tag for ${wanted}. It has ${images.map(({ name }) => name).join(', ')}.`)
  })
}

/** `text` is a tag, a digest, or both of them. */
function imageOf(text: string, repoURL: string, digest: string | undefined): NamedImage {
  if (/^sha\d+:[\da-f]+$/.test(text)) return { repoURL, digest: text }
  return { ...(digest && { digest }), ...parseImageInput(`image:${text}`), repoURL }
}

export async function readSource(workspace: Workspace, source: ImageSource): Promise<CopiedRelease> {
  const { path: given, key, repositories } = source
  const stats = statSync(workspace.resolve(given), { throwIfNoEntry: false })
  if (!stats) throw new ConfigError(`There is no file or folder "${given}".`)
  if (stats.isDirectory() || KUSTOMIZATION_NAMES.includes(path.posix.basename(given))) {
    const file = stats.isDirectory() ? findKustomizationFile(workspace, given) : given
    return { images: await readKustomization(workspace, file, repositories) }
  }
  const { value, isReference, repository, digest } = await readValuesImage(workspace, given, key)
  const [wanted, another] = repositories
  if (!value) throw new ConfigError(`${given} has no value at ${key}. If it is elsewhere, give "from-key".`)
  if (another) throw new ConfigError(`${given} is a values file, which gives one image.`)
  if (wanted && repository && !mayBeSameImage(wanted, repository)) {
    throw new ConfigError(`${given} has the image ${repository} at ${key}, not ${wanted}.`)
  }
  const repoURL = wanted ?? repository ?? ''
  if (isReference) return { images: [{ ...parseImageInput(value), repoURL }] }
  return { images: [imageOf(value, repoURL, digest)], verbatim: { value, digest: digest || undefined } }
}
