// When two descriptions are the same Freight. IDs cannot tell, since naming may leave out a digest or a commit's tag.
import type { Chart, Commit, FreightContents, Image } from '../resources/freight.ts'
import { normalizeChartURL, normalizeGitURL, normalizeImageURL } from '../resources/repo-url.ts'
import type { SubscribedRepo } from '../resources/subscribed-repos.ts'

/** One artifact of any kind, reduced to what identifies it. */
export interface ArtifactIdentity {
  /** The same for every version of one artifact. The ledger stores these keys, so their form must not change. */
  key: string
  /** Its tag or version. */
  name?: string
  /** Its digest or commit ID. */
  hash?: string
}

export const imageKey = ({ repoURL }: Pick<Image, 'repoURL'>): string => `image ${normalizeImageURL(repoURL)}`
export const commitKey = ({ repoURL }: Pick<Commit, 'repoURL'>): string => `git ${normalizeGitURL(repoURL)}`
const chartKey = ({ repoURL, name = '' }: Pick<Chart, 'repoURL' | 'name'>): string =>
  `chart ${normalizeChartURL(repoURL).replace(/\/$/, '')} ${name}`.trim()
const otherKey = ({ subscriptionName }: { subscriptionName: string }): string => `artifact ${subscriptionName}`

export function subscriptionKey({ type, repoURL, chartName: name }: SubscribedRepo): string {
  return type === 'image'
    ? imageKey({ repoURL })
    : type === 'git'
      ? commitKey({ repoURL })
      : chartKey({ repoURL, name })
}

const identities = new WeakMap<FreightContents, ArtifactIdentity[]>()

/** The answer is kept, so contents must be replaced and never changed in place. */
export function artifactsOf(contents: FreightContents): ArtifactIdentity[] {
  const { images = [], commits = [], charts = [], artifacts = [] } = contents
  const found = identities.get(contents) ?? [
    ...images.map((image) => ({ key: imageKey(image), name: image.tag || undefined, hash: image.digest || undefined })),
    ...commits.map((commit) => ({
      key: commitKey(commit),
      name: commit.tag || undefined,
      hash: commit.id || undefined,
    })),
    // A registry spells a version's + as _.
    ...charts.map((chart) => ({ key: chartKey(chart), name: chart.version.replaceAll('_', '+') })),
    ...artifacts.map((artifact) => ({ key: otherKey(artifact), name: artifact.version ?? '' })),
  ]
  identities.set(contents, found)
  return found
}

/** They agree on all that both state, and they state something in common. A commit's ID may be cut short. */
function isSameArtifact(left: ArtifactIdentity, right: ArtifactIdentity): boolean {
  const bothNamed = left.name !== undefined && right.name !== undefined
  if (left.key !== right.key || (bothNamed && left.name !== right.name)) return false
  if (left.hash === undefined || right.hash === undefined) return bothNamed
  return left.hash.startsWith(right.hash) || right.hash.startsWith(left.hash)
}

/** Whether `contents` has each of the `wanted` artifacts, and perhaps others. */
export const holdsArtifacts = (contents: FreightContents, wanted: FreightContents): boolean =>
  artifactsOf(wanted).every((artifact) => artifactsOf(contents).some((held) => isSameArtifact(held, artifact)))

/** The one definition of Freight's identity within an origin. */
export const isSameFreight = (left: FreightContents, right: FreightContents): boolean =>
  artifactsOf(left).length === artifactsOf(right).length && holdsArtifacts(left, right)

/** Grows with each tag and each character of a hash that is stated. */
export const precisionOf = (contents: FreightContents): number =>
  artifactsOf(contents).reduce((sum, { name, hash = '' }) => sum + Number(name !== undefined) + hash.length, 0)

function fillIn<T extends { repoURL: string; subscriptionName?: string; id?: string }>(
  known: T[] | undefined,
  found: T[] = [],
  keyOf: (artifact: T) => string,
): T[] | undefined {
  const stated = (artifact: T): Partial<T> =>
    Object.fromEntries(
      Object.entries(artifact).filter(([, value]) => value !== undefined && value !== ''),
    ) as Partial<T>
  return known?.map((artifact) => {
    const other = found.find((candidate) => keyOf(candidate) === keyOf(artifact))
    if (!other) return artifact
    // Expressions find an artifact by the subscription's present spelling, which `found` has.
    const filled = { ...other, ...stated(artifact), repoURL: other.repoURL }
    return (other.id?.length ?? 0) > (artifact.id?.length ?? 0) ? { ...filled, id: other.id } : filled
  })
}

/** `known`, with what it left out taken from another description of the same artifacts. */
export const withDetailsFrom = <T extends FreightContents>(known: T, found: FreightContents): T => ({
  ...known,
  images: fillIn(known.images, found.images, imageKey),
  commits: fillIn(known.commits, found.commits, commitKey),
  charts: fillIn(known.charts, found.charts, chartKey),
})

/** The artifacts whose keys pass the test. */
export function selectArtifacts(
  contents: FreightContents,
  isWanted: (key: string) => boolean,
): Required<FreightContents> {
  const { images = [], commits = [], charts = [], artifacts = [] } = contents
  return {
    images: images.filter((image) => isWanted(imageKey(image))),
    commits: commits.filter((commit) => isWanted(commitKey(commit))),
    charts: charts.filter((chart) => isWanted(chartKey(chart))),
    artifacts: artifacts.filter((artifact) => isWanted(otherKey(artifact))),
  }
}
