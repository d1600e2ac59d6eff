import * as v from 'valibot'
import { jsonOf } from '../http/send.ts'
import type { Access } from './access.ts'
import { isRefusal } from './call.ts'
import { CONFLICT, DRAFT, endOf, type Forge, type PullRequest } from './forge.ts'
import { collect, pageOf } from './paging.ts'
import { maybeFlag, maybeObject, maybeText, maybeTime } from './reply-fields.ts'
import { bearer, restClient } from './rest.ts'

const FULL_HASH_LENGTH = 40

const Side = maybeObject({
  branch: maybeObject({ name: maybeText }),
  commit: maybeObject({ hash: maybeText }),
  repository: maybeObject({ full_name: maybeText }),
})
const Pull = v.object({
  id: v.number(),
  state: v.string(),
  links: maybeObject({ html: maybeObject({ href: maybeText }) }),
  source: Side,
  destination: Side,
  created_on: maybeTime,
  merge_commit: maybeObject({ hash: maybeText }),
  draft: maybeFlag,
  queued: maybeFlag,
})
type Pull = v.InferOutput<typeof Pull>

export default function bitbucketCloud(access: Access): Forge {
  const { owner, name, web } = access.address
  const api = restClient(access, `/repositories/${owner}/${name}`, { authorize: bearer })

  const convert = ({ id, state, links, source, destination, created_on }: Pull): PullRequest => ({
    id,
    url: links.html.href ?? `${web}/pull-requests/${id}`,
    state: state === 'MERGED' ? 'merged' : state === 'DECLINED' || state === 'SUPERSEDED' ? 'closed' : 'open',
    source: source.branch.name ?? '',
    target: destination.branch.name ?? '',
    fromFork: (source.repository.full_name ?? destination.repository.full_name) !== destination.repository.full_name,
    createdAt: created_on,
    head: source.commit.hash,
    mergeCommit: undefined,
  })

  /** A pull request shows only the start of its merge commit's hash, which Argo CD would not match. */
  async function withMergeCommit(pull: Pull): Promise<PullRequest> {
    const hash = pull.state === 'MERGED' ? pull.merge_commit.hash : undefined
    if (!hash || hash.length >= FULL_HASH_LENGTH) return { ...convert(pull), mergeCommit: hash }
    const commit = await api.get(`/commit/${encodeURIComponent(hash)}`, v.object({ hash: v.string() }))
    return { ...convert(pull), mergeCommit: commit.hash }
  }

  return {
    limits: { title: 255, body: 32_768 },
    hasNoLabels: true,
    mergeMethods: [
      'merge_commit',
      'squash',
      'fast_forward',
      'squash_fast_forward',
      'rebase_fast_forward',
      'rebase_merge',
    ],
    list: ({ source, target }, scope) =>
      collect(async (position) => {
        const state = scope === 'open' ? ['OPEN'] : ['OPEN', 'MERGED', 'DECLINED', 'SUPERSEDED']
        const branches = `source.branch.name = ${JSON.stringify(source)} AND destination.branch.name = ${JSON.stringify(target)}`
        // The state is given in both places, as a filter can override the parameter.
        const q = scope === 'open' ? `${branches} AND state = "OPEN"` : branches
        const query = { state, q, sort: '-created_on', pagelen: 50, ...position }
        const { values, next } = await api.get(
          '/pullrequests',
          v.object({ values: v.array(Pull), next: maybeText }),
          query,
        )
        return { items: values.map(convert), next: pageOf(next) }
      }, scope),
    get: async (id) => withMergeCommit(await api.get(`/pullrequests/${id}`, Pull)),
    async create({ source, target, title, body: description }) {
      const body = {
        title,
        description,
        source: { branch: { name: source } },
        destination: { branch: { name: target } },
      }
      return convert(jsonOf(await api.call('POST', '/pullrequests', { body }), Pull))
    },
    async close(id) {
      await api.call('POST', `/pullrequests/${id}/decline`)
    },
    async merge(id, method) {
      const pull = await api.get(`/pullrequests/${id}`, Pull)
      if (convert(pull).state !== 'open') return endOf(await withMergeCommit(pull))
      if (pull.queued) return { outcome: 'started' }
      if (pull.draft) return DRAFT
      try {
        // The reply is the merged pull request, or 202 with no body when the merge is slow.
        await api.call('POST', `/pullrequests/${id}/merge`, { body: { type: 'pullrequest', merge_strategy: method } })
        return { outcome: 'started' }
      } catch (error) {
        // Nothing can be asked beforehand, so the refusal is all there is to go by.
        if (isRefusal(error, 409)) return { outcome: 'unsettled', reason: error.detail }
        if (!isRefusal(error, 400)) throw error
        if (/conflict/i.test(error.detail)) return CONFLICT
        return { outcome: /check|approv|build|task/i.test(error.detail) ? 'blocked' : 'refused', reason: error.detail }
      }
    },
  }
}
