import * as v from 'valibot'
import { jsonOf } from '../../../http/send.ts'
import type { ForgeAccess } from '../../access.ts'
import { ignoreNotFound, isForgeErrorWithStatus } from '../../api/call.ts'
import { collectPages, type Page, type QueryParameters } from '../../api/paging.ts'
import {
  optionalReplyBoolean,
  optionalReplyDate,
  optionalReplyNumber,
  optionalReplyObject,
  optionalReplyString,
} from '../../api/reply-fields.ts'
import { bearerHeader, createRestClient } from '../../api/rest.ts'
import {
  BLOCKED_AS_DRAFT,
  branchToRef,
  type Forge,
  type MergeAttempt,
  mergeOutcomeOfClosed,
  type PullRequest,
  refToBranch,
  REFUSED_BY_CONFLICT,
  STILL_CHECKING,
  unansweredMerge,
} from '../../forge.ts'
import { editDataCenterPullRequests } from './edits.ts'

const FIRST_VERSION_WITH_DRAFTS = '8.18'

const Ref = optionalReplyObject({
  id: optionalReplyString,
  latestCommit: optionalReplyString,
  repository: optionalReplyObject({ id: optionalReplyNumber }),
})
const Commit = optionalReplyObject({ id: optionalReplyString })
const PullRequestReply = v.object({
  id: v.number(),
  version: v.nullish(v.number(), 0),
  state: v.string(),
  title: optionalReplyString,
  description: optionalReplyString,
  fromRef: Ref,
  toRef: Ref,
  createdDate: optionalReplyDate,
  draft: optionalReplyBoolean,
  links: optionalReplyObject({ self: v.nullish(v.array(v.object({ href: optionalReplyString }))) }),
  properties: optionalReplyObject({ mergeCommit: Commit }),
})
type PullRequestReply = v.InferOutput<typeof PullRequestReply>
const Activity = v.object({ action: optionalReplyString, commit: Commit })
const Mergeability = v.object({
  canMerge: optionalReplyBoolean,
  conflicted: optionalReplyBoolean,
  outcome: optionalReplyString,
  vetoes: v.nullish(
    v.array(v.object({ summaryMessage: optionalReplyString, detailedMessage: optionalReplyString })),
    [],
  ),
})

function mergeBlockerOf(mergeability: v.InferOutput<typeof Mergeability>): MergeAttempt | undefined {
  const { canMerge, conflicted, outcome, vetoes } = mergeability
  if (conflicted || outcome === 'CONFLICTED') return REFUSED_BY_CONFLICT
  const reasons = vetoes.map((veto) => [veto.summaryMessage, veto.detailedMessage].filter(Boolean).join(': '))
  if (reasons.length > 0) return { outcome: 'blocked', reason: reasons.join('; ') }
  return canMerge === false ? STILL_CHECKING : undefined
}

/**
 * A conflict, a merge check's veto, an archived repository and a stale pull request version are all 409, so only the
 * message tells them apart.
 */
function classifyMergeError(reason: string): MergeAttempt {
  if (/veto/i.test(reason)) return { outcome: 'blocked', reason }
  if (/conflict/i.test(reason)) return REFUSED_BY_CONFLICT
  return { outcome: /archived/i.test(reason) ? 'refused' : 'unsettled', reason }
}

export default function bitbucketDataCenter(access: ForgeAccess): Forge {
  const { owner, name, web } = access.address
  const api = createRestClient(access, `/projects/${owner}/repos/${name}/pull-requests`, {
    authorize: bearerHeader,
    headers: { 'x-atlassian-token': 'no-check' },
  })

  const toPullRequest = ({
    id,
    state,
    links,
    fromRef,
    toRef,
    createdDate,
    properties,
    title,
    description,
    draft,
  }: PullRequestReply): PullRequest => ({
    id,
    url: links.self?.[0]?.href ?? `${web}/pull-requests/${id}`,
    state: state === 'MERGED' ? 'merged' : state === 'DECLINED' ? 'closed' : 'open',
    source: refToBranch(fromRef.id),
    target: refToBranch(toRef.id),
    fromFork: (fromRef.repository.id ?? toRef.repository.id) !== toRef.repository.id,
    createdAt: createdDate,
    head: fromRef.latestCommit,
    mergeCommit: state === 'MERGED' ? properties.mergeCommit.id : undefined,
    title,
    body: description,
    draft: draft ?? undefined,
    labels: [],
  })

  async function readPage<T>(
    path: string,
    item: v.GenericSchema<unknown, T>,
    query: QueryParameters,
  ): Promise<Page<T>> {
    const schema = v.object({
      values: v.array(item),
      isLastPage: optionalReplyBoolean,
      nextPageStart: optionalReplyNumber,
    })
    const { values, isLastPage, nextPageStart } = await api.get(path, schema, { limit: 100, ...query })
    return { items: values, next: isLastPage || !nextPageStart ? undefined : { start: nextPageStart } }
  }

  /** Some server versions leave the merge commit out of `properties`, but the list of activities always has it. */
  async function withMergeCommit(pull: PullRequestReply): Promise<PullRequest> {
    const known = toPullRequest(pull)
    if (known.state !== 'merged' || known.mergeCommit) return known
    const activities = await collectPages((at) => readPage(`/${pull.id}/activities`, Activity, at)).catch(
      ignoreNotFound,
    )
    return { ...known, mergeCommit: activities?.find(({ action }) => action === 'MERGED')?.commit.id }
  }

  return {
    limits: { title: 255, body: 32_768 },
    hasNoLabels: true,
    async whyNoDrafts() {
      const server = createRestClient(access, '', { authorize: bearerHeader })
      const { version } = await server.get('/application-properties', v.object({ version: v.string() }))
      const hasDrafts = version.localeCompare(FIRST_VERSION_WITH_DRAFTS, 'en', { numeric: true }) >= 0
      return hasDrafts
        ? undefined
        : `Bitbucket has drafts from version ${FIRST_VERSION_WITH_DRAFTS}, and this is ${version}`
    },
    async list({ source }, scope) {
      const filter = { at: branchToRef(source), direction: 'OUTGOING', state: scope === 'open' ? 'OPEN' : 'ALL' }
      return (await collectPages((position) => readPage('', PullRequestReply, { ...filter, ...position }), scope)).map(
        toPullRequest,
      )
    },
    get: async (id) => withMergeCommit(await api.get(`/${id}`, PullRequestReply)),
    async create({ source, target, title, body: description, draft }) {
      const repository = { slug: decodeURIComponent(name), project: { key: decodeURIComponent(owner) } }
      const [fromRef, toRef] = [source, target].map((branch) => ({ id: branchToRef(branch), repository }))
      const body = { title, description, fromRef, toRef, ...(draft && { draft }) }
      return toPullRequest(jsonOf(await api.call('POST', '', { body }), PullRequestReply))
    },
    ...editDataCenterPullRequests(api, access.runtime),
    async close(id) {
      const { version } = await api.get(`/${id}`, PullRequestReply)
      await api.call('POST', `/${id}/decline`, { query: { version }, body: { version } })
    },
    async merge(id, strategyId, checkHead) {
      const pull = await api.get(`/${id}`, PullRequestReply)
      if (toPullRequest(pull).state !== 'open') return mergeOutcomeOfClosed(await withMergeCommit(pull))
      const staleHead = await checkHead?.(toPullRequest(pull))
      if (staleHead) return staleHead
      if (pull.draft) return BLOCKED_AS_DRAFT
      const blocker = await api
        .get(`/${id}/merge`, Mergeability)
        .then(mergeBlockerOf, (error: unknown) =>
          isForgeErrorWithStatus(error, 409) ? classifyMergeError(error.detail) : ignoreNotFound(error),
        )
      if (blocker) return blocker
      try {
        const { version } = pull
        await api.call('POST', `/${id}/merge`, { query: { version }, body: { version, strategyId } })
        return { outcome: 'accepted' }
      } catch (error) {
        return isForgeErrorWithStatus(error, 409) ? classifyMergeError(error.detail) : unansweredMerge(error)
      }
    },
  }
}
