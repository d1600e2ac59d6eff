// Decides whether two descriptions mean the same Freight. Comparing IDs is not enough, because Freight that was named
// by hand may lack a digest or a commit's tag, and then has a different ID.
import type { Chart, Commit, FreightContents, Image } from '../resources/kinds/freight.ts'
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
export const chartKey = ({ repoURL, name = '' }: Pick<Chart, 'repoURL' | 'name'>): string =>
  `chart ${normalizeChartURL(repoURL).replace(/\/$/, '')} ${name}`.trim()
const genericArtifactKey = ({ subscriptionName }: { subscriptionName: string }): string =>
  `artifact ${subscriptionName}`

export function subscriptionKey({ type, repoURL, chartName: name }: SubscribedRepo): string {
  return type === 'image'
    ? imageKey({ repoURL })
    : type === 'git'
      ? commitKey({ repoURL })
      : chartKey({ repoURL, name })
}

const identityCache = new WeakMap<FreightContents, ArtifactIdentity[]>()

/**
 * The result is cached for each `contents` object, so callers must replace that object and never change it in place.
 */
export function artifactsOf(contents: FreightContents): ArtifactIdentity[] {
  const { images = [], commits = [], charts = [], artifacts = [] } = contents
  const found = identityCache.get(contents) ?? [
    ...images.map((image) => ({ key: imageKey(image), name: image.tag || undefined, hash: image.digest || undefined })),
    ...commits.map((commit) => ({
      key: commitKey(commit),
      name: commit.tag || undefined,
      hash: commit.id || undefined,
    })),
    // OCI tags cannot contain `+`, so a registry writes it as `_`.
    ...charts.map((chart) => ({ key: chartKey(chart), name: chart.version.replaceAll('_', '+') })),
    ...artifacts.map((artifact) => ({ key: genericArtifactKey(artifact), name: artifact.version ?? '' })),
  ]
  identityCache.set(contents, found)
  return found
}

/**
 * Two artifacts are the same if they share a name or a hash, and differ in nothing that both of them state. A commit ID
 * may be abbreviated.
 */
function isSameArtifact(left: ArtifactIdentity, right: ArtifactIdentity): boolean {
  const bothNamed = left.name !== undefined && right.name !== undefined
  if (left.key !== right.key || (bothNamed && left.name !== right.name)) return false
  if (left.hash === undefined || right.hash === undefined) return bothNamed
  return left.hash.startsWith(right.hash) || right.hash.startsWith(left.hash)
}

/** Whether `contents` has each of the `wanted` artifacts, and perhaps others. */
export const containsArtifacts = (contents: FreightContents, wanted: FreightContents): boolean =>
  artifactsOf(wanted).every((artifact) =>
    artifactsOf(contents).some((contained) => isSameArtifact(contained, artifact)),
  )

/** Whether two Freight of one origin have the same artifacts. This is the only definition of "the same Freight". */
export const isSameFreight = (left: FreightContents, right: FreightContents): boolean =>
  artifactsOf(left).length === artifactsOf(right).length && containsArtifacts(left, right)

/**
 * Scores how fully the artifacts are described: one point for each tag or version, and for each character of a hash.
 */
export const precisionOf = (contents: FreightContents): number =>
  artifactsOf(contents).reduce((sum, { name, hash = '' }) => sum + Number(name !== undefined) + hash.length, 0)

function fillInMissingFields<T extends { repoURL: string; subscriptionName?: string; id?: string }>(
  known: T[] | undefined,
  found: T[] = [],
  keyOf: (artifact: T) => string,
): T[] | undefined {
  const nonEmptyFields = (artifact: T): Partial<T> =>
    Object.fromEntries(
      Object.entries(artifact).filter(([, value]) => value !== undefined && value !== ''),
    ) as Partial<T>
  return known?.map((artifact) => {
    const other = found.find((candidate) => keyOf(candidate) === keyOf(artifact))
    if (!other) return artifact
    // Expressions look an artifact up by its URL as the subscription spells it today, and `found` has that spelling.
    const filled = { ...other, ...nonEmptyFields(artifact), repoURL: other.repoURL }
    return (other.id?.length ?? 0) > (artifact.id?.length ?? 0) ? { ...filled, id: other.id } : filled
  })
}

/** A copy of `known` whose missing fields are filled in from `found`, another description of the same artifacts. */
export const withDetailsFrom = <T extends FreightContents>(known: T, found: FreightContents): T => ({
  ...known,
  images: fillInMissingFields(known.images, found.images, imageKey),
  commits: fillInMissingFields(known.commits, found.commits, commitKey),
  charts: fillInMissingFields(known.charts, found.charts, chartKey),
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
    artifacts: artifacts.filter((artifact) => isWanted(genericArtifactKey(artifact))),
  }
}
