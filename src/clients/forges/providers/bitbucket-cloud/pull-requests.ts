import * as v from 'valibot'
import { jsonOf } from '../../../http/send.ts'
import type { ForgeAccess } from '../../access.ts'
import { collectPages, pageQueryOf } from '../../api/paging.ts'
import {
  optionalReplyBoolean,
  optionalReplyDate,
  optionalReplyObject,
  optionalReplyString,
} from '../../api/reply-fields.ts'
import { bearerHeader, createRestClient } from '../../api/rest.ts'
import { BLOCKED_AS_DRAFT, type Forge, mergeOutcomeOfClosed, type PullRequest } from '../../forge.ts'
import { editCloudPullRequests } from './edits.ts'
import { requestMerge } from './merge.ts'

const FULL_HASH_LENGTH = 40

const BranchReply = optionalReplyObject({
  branch: optionalReplyObject({ name: optionalReplyString }),
  commit: optionalReplyObject({ hash: optionalReplyString }),
  repository: optionalReplyObject({ full_name: optionalReplyString }),
})
const PullRequestReply = v.object({
  id: v.number(),
  state: v.string(),
  title: optionalReplyString,
  description: optionalReplyString,
  links: optionalReplyObject({ html: optionalReplyObject({ href: optionalReplyString }) }),
  source: BranchReply,
  destination: BranchReply,
  created_on: optionalReplyDate,
  merge_commit: optionalReplyObject({ hash: optionalReplyString }),
  draft: optionalReplyBoolean,
  queued: optionalReplyBoolean,
})
type PullRequestReply = v.InferOutput<typeof PullRequestReply>

export default function bitbucketCloud(access: ForgeAccess): Forge {
  const { owner, name, web } = access.address
  const api = createRestClient(access, `/repositories/${owner}/${name}`, { authorize: bearerHeader })

  const toPullRequest = ({
    id,
    state,
    links,
    source,
    destination,
    created_on,
    title,
    description,
    draft,
  }: PullRequestReply): PullRequest => ({
    id,
    url: links.html.href ?? `${web}/pull-requests/${id}`,
    state: state === 'MERGED' ? 'merged' : state === 'DECLINED' || state === 'SUPERSEDED' ? 'closed' : 'open',
    source: source.branch.name ?? '',
    target: destination.branch.name ?? '',
    fromFork: (source.repository.full_name ?? destination.repository.full_name) !== destination.repository.full_name,
    createdAt: created_on,
    head: source.commit.hash,
    mergeCommit: undefined,
    title,
    body: description,
    draft: draft ?? undefined,
    labels: [],
  })

  /** A pull request has only a short hash of its merge commit. Argo CD needs the full one, so it is looked up. */
  async function withMergeCommit(pull: PullRequestReply): Promise<PullRequest> {
    const hash = pull.state === 'MERGED' ? pull.merge_commit.hash : undefined
    if (!hash || hash.length >= FULL_HASH_LENGTH) return { ...toPullRequest(pull), mergeCommit: hash }
    const commit = await api.get(`/commit/${encodeURIComponent(hash)}`, v.object({ hash: v.string() }))
    return { ...toPullRequest(pull), mergeCommit: commit.hash }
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
      collectPages(async (position) => {
        const state = scope === 'open' ? ['OPEN'] : ['OPEN', 'MERGED', 'DECLINED', 'SUPERSEDED']
        const branches = `source.branch.name = ${JSON.stringify(source)} AND destination.branch.name = ${JSON.stringify(target)}`
        // The state goes in both `q` and `state`, because the filter in `q` can override the `state` parameter.
        const q = scope === 'open' ? `${branches} AND state = "OPEN"` : branches
        const query = { state, q, sort: '-created_on', pagelen: 50, ...position }
        const { values, next } = await api.get(
          '/pullrequests',
          v.object({ values: v.array(PullRequestReply), next: optionalReplyString }),
          query,
        )
        return { items: values.map(toPullRequest), next: pageQueryOf(next) }
      }, scope),
    get: async (id) => withMergeCommit(await api.get(`/pullrequests/${id}`, PullRequestReply)),
    async create({ source, target, title, body: description, draft }) {
      const body = {
        title,
        description,
        source: { branch: { name: source } },
        destination: { branch: { name: target } },
        ...(draft && { draft }),
      }
      return toPullRequest(jsonOf(await api.call('POST', '/pullrequests', { body }), PullRequestReply))
    },
    ...editCloudPullRequests(api),
    async close(id) {
      await api.call('POST', `/pullrequests/${id}/decline`)
    },
    async merge(id, method, checkHead) {
      const pull = await api.get(`/pullrequests/${id}`, PullRequestReply)
      if (toPullRequest(pull).state !== 'open') return mergeOutcomeOfClosed(await withMergeCommit(pull))
      if (pull.queued) return { outcome: 'queued' }
      const staleHead = await checkHead?.(toPullRequest(pull))
      if (staleHead) return staleHead
      if (pull.draft) return BLOCKED_AS_DRAFT
      return requestMerge(api, id, method)
    },
  }
}
