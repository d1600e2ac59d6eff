import { shortBranchName } from '../../clients/git/ref-name.ts'
import type { SubscribedRepo } from '../../resources/subscribed-repos.ts'
import { compareBytewise } from '../../values/json.ts'
import { parseTagVersion } from '../../versions/tag-version.ts'
import { compareVersions } from '../../versions/version.ts'
import type { ArtifactSources, RemoteRepository } from '../artifact-sources.ts'
import { ObjectStore } from '../git/object-store.ts'
import { listRefs } from '../git/refs.ts'
import { tagsPickedByAllowRule } from './allow-rule.ts'

const FULL_ID_LENGTH = 40
// A server gives a commit only by its full ID, so an abbreviated ID is searched for in this many commits of the branch.
const SEARCH_DEPTH = 1000

export async function lookUpCommitTime(
  sources: ArtifactSources,
  remote: RemoteRepository & { branch?: string },
  id: string,
): Promise<string | undefined> {
  let start: string | undefined = id
  if (id.length < FULL_ID_LENGTH) {
    const refs = await listRefs(sources, remote, remote.branch ? 'branches' : 'HEAD')
    start = refs.find(({ name }) => name === shortBranchName(remote.branch ?? 'HEAD'))?.target
  }
  if (start === undefined) return undefined
  const depth = start === id ? 1 : SEARCH_DEPTH
  const commits = await (await ObjectStore.fetch(sources, remote, [start], depth)).firstParents(start, depth)
  return commits.find((commit) => commit.id.startsWith(id))?.committedAt.toISOString()
}

function greatestVersionTag(tags: readonly string[], allowsPrefix: boolean): string | undefined {
  const versions = tags.flatMap((tag) => {
    const parsed = parseTagVersion(tag)
    return parsed && (allowsPrefix || parsed.prefix === '') ? { tag, ...parsed } : []
  })
  return versions.sort((left, right) => compareVersions(left.version, right.version)).at(-1)?.tag
}

/** The greatest of the tags that point at this commit, by version or by name. */
export async function lookUpCommitTag(
  sources: ArtifactSources,
  remote: RemoteRepository,
  id: string,
  by: 'version' | 'name',
  subscription: SubscribedRepo | undefined,
): Promise<string | undefined> {
  const names = (await listRefs(sources, remote, 'tags'))
    .filter(({ target }) => target.startsWith(id))
    .map(({ name }) => name)
  if (by === 'name') return names.sort(compareBytewise).at(-1)
  // In a monorepo one commit may release several services, and the allow rule says which of them is meant.
  const picked = await tagsPickedByAllowRule(subscription, names)
  return greatestVersionTag(picked, false) ?? greatestVersionTag(picked, true) ?? greatestVersionTag(names, false)
}
