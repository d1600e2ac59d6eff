// Whether a resource's containers have the images of the release.
import type { Image } from '../../../resources/kinds/freight.ts'
import { normalizeImageURL } from '../../../resources/repo-url.ts'
import type { PodContainer } from './resource.ts'

/** A colon before a slash starts a registry's port, and not a tag. */
export function splitContainerImage(reference: string): Image {
  const [, repoURL = '', tag, digest] = /^(.*?)(?::([^:/@]+))?(?:@(.+))?$/s.exec(reference) ?? []
  return { repoURL, ...(tag && { tag }), ...(digest && { digest }) }
}

export const formatContainerImage = ({ repoURL, tag, digest }: Image): string =>
  `${repoURL}${tag ? `:${tag}` : ''}${digest ? `@${digest}` : ''}`

export const imagesMeantFor = (container: PodContainer, images: Image[]): Image[] =>
  images.filter(({ repoURL }) => normalizeImageURL(repoURL) === normalizeImageURL(container.image))

/** A node pulls by the digest if there is one, so where both have a digest, the tags do not count. */
function hasImage(container: PodContainer, wanted: Image): boolean {
  const { digest, tag = digest ? undefined : 'latest' } = splitContainerImage(container.image)
  return digest && wanted.digest ? digest === wanted.digest : tag !== undefined && tag === wanted.tag
}

/** Describes the first container that has another image from one of the release's repositories. */
export function describeWrongImage(containers: PodContainer[], images: Image[]): string | undefined {
  for (const container of containers) {
    const wanted = imagesMeantFor(container, images)
    if (wanted.length > 0 && !wanted.some((image) => hasImage(container, image)))
      return `has the image ${container.image} in its container ${container.name}, and not ${wanted.map(formatContainerImage).join(' or ')}`
  }
  return undefined
}

/** Looks up the digest of each image that has none, if a container names its image by a digest alone. */
export function withNeededDigests(
  images: Image[],
  containers: PodContainer[],
  digestOf: (image: Image) => Promise<string>,
): Promise<Image[]> {
  const pinned = containers.filter(({ image }) => {
    const { tag, digest } = splitContainerImage(image)
    return digest && !tag
  })
  const needed = pinned.flatMap((container) => imagesMeantFor(container, images))
  return Promise.all(
    images.map(async (image) =>
      !image.digest && needed.includes(image) ? { ...image, digest: await digestOf(image) } : image,
    ),
  )
}
