import { goStringMap } from '../expression/model/string-map.ts'
import { goStruct, type Struct } from '../expression/struct.ts'
import { normalizeChartURL, normalizeGitURL, normalizeImageURL } from '../resources/repo-url.ts'
import type { Runtime } from '../runtime/runtime.ts'
import type { Json } from '../values/json.ts'
import type { Locate } from '../values/position.ts'
import type { DiscoveredArtifacts } from './discovered-artifacts.ts'
import { compileWarehouseCondition } from './filters/condition.ts'

const timeOf = (text: string | undefined): Date | null => (text ? new Date(text) : null)

function hasRepoURL(
  url: Json | undefined,
  normalize: (url: string) => string,
): (source: { repoURL: string }) => boolean {
  if (typeof url !== 'string') throw new Error("The first argument must be a repository's address.")
  return ({ repoURL }) => normalize(repoURL) === normalize(url)
}

/**
 * The functions that the expression can call. Each gives a subscription's best candidate with Go's field names,
 * or nil.
 */
function criteriaFunctions({
  git,
  images,
  charts,
}: DiscoveredArtifacts): Record<string, (...args: Json[]) => Struct | null> {
  return {
    commitFrom(url) {
      const best = git.find(hasRepoURL(url, normalizeGitURL))?.commits[0]
      if (!best) return null
      const {
        id: ID,
        branch: Branch = '',
        tag: Tag = '',
        subject: Subject,
        author: Author,
        committer: Committer,
      } = best
      const fields = { ID, Branch, Tag, Subject, Author, Committer, CreatorDate: timeOf(best.creatorDate) }
      return goStruct('DiscoveredCommit', fields, best)
    },
    imageFrom(url) {
      const image = images.find(hasRepoURL(url, normalizeImageURL))
      const best = image?.references[0]
      if (!image || !best) return null
      const { tag: Tag = '', digest: Digest, annotations = {} } = best
      const Annotations = goStringMap(annotations, `annotations of ${image.repoURL}`)
      return goStruct('DiscoveredImageReference', { Tag, Digest, Annotations, CreatedAt: timeOf(best.createdAt) }, best)
    },
    chartFrom(url, wanted = '') {
      const chart = charts.filter(hasRepoURL(url, normalizeChartURL)).find(({ name = '' }) => name === wanted)
      const version = chart?.versions[0]
      if (!chart || !version) return null
      const { repoURL, name = '' } = chart
      return goStruct('Chart', { RepoURL: repoURL, Name: name, Version: version }, { repoURL, name, version })
    },
    // This is always nil, because only subscriptions other than git, image and chart have such artifacts.
    artifactFrom: () => null,
  }
}

/** Evaluates a Warehouse's `freightCreationCriteria`. `locate` takes field paths that start at the Warehouse's root. */
export async function meetsCriteria(
  runtime: Runtime,
  expression: string,
  locate: Locate,
  artifacts: DiscoveredArtifacts,
): Promise<boolean> {
  const field = ['spec', 'freightCreationCriteria', 'expression']
  return (await compileWarehouseCondition(runtime, expression, locate, field))(criteriaFunctions(artifacts))
}
