import * as v from 'valibot'
import { jsonOf } from '../http/send.ts'
import type { Access } from './access.ts'
import { ignoreMissing, isRefusal } from './call.ts'
import {
  branchOf,
  CHECKING,
  CONFLICT,
  DRAFT,
  endOf,
  type Forge,
  type MergeAttempt,
  type PullRequest,
  refOf,
} from './forge.ts'
import { collect, type Page, type Query } from './paging.ts'
import { maybeFlag, maybeNumber, maybeObject, maybeText, maybeTime } from './reply-fields.ts'
import { bearer, restClient } from './rest.ts'

const Ref = maybeObject({ id: maybeText, latestCommit: maybeText, repository: maybeObject({ id: maybeNumber }) })
const Commit = maybeObject({ id: maybeText })
const Pull = v.object({
  id: v.number(),
  version: v.nullish(v.number(), 0),
  state: v.string(),
  fromRef: Ref,
  toRef: Ref,
  createdDate: maybeTime,
  draft: maybeFlag,
  links: maybeObject({ self: v.nullish(v.array(v.object({ href: maybeText }))) }),
  properties: maybeObject({ mergeCommit: Commit }),
})
type Pull = v.InferOutput<typeof Pull>
const Activity = v.object({ action: maybeText, commit: Commit })
const Mergeability = v.object({
  canMerge: maybeFlag,
  conflicted: maybeFlag,
  outcome: maybeText,
  vetoes: v.nullish(v.array(v.object({ summaryMessage: maybeText, detailedMessage: maybeText })), []),
})

function obstacleOf(mergeability: v.InferOutput<typeof Mergeability>): MergeAttempt | undefined {
  const { canMerge, conflicted, outcome, vetoes } = mergeability
  if (conflicted || outcome === 'CONFLICTED') return CONFLICT
  const reasons = vetoes.map((veto) => [veto.summaryMessage, veto.detailedMessage].filter(Boolean).join(': '))
  if (reasons.length > 0) return { outcome: 'blocked', reason: reasons.join('; ') }
  return canMerge === false ? CHECKING : undefined
}

/** A conflict, a merge check's veto, an archived repository and an old version all answer 409. */
function judge(reason: string): MergeAttempt {
  if (/veto/i.test(reason)) return { outcome: 'blocked', reason }
  if (/conflict/i.test(reason)) return CONFLICT
  return { outcome: /archived/i.test(reason) ? 'refused' : 'unsettled', reason }
}

export default function bitbucketDataCenter(access: Access): Forge {
  const { owner, name, web } = access.address
  const api = restClient(access, `/projects/${owner}/repos/${name}/pull-requests`, {
    authorize: bearer,
    headers: { 'x-atlassian-token': 'no-check' },
  })

  const convert = ({ id, state, links, fromRef, toRef, createdDate, properties }: Pull): PullRequest => ({
    id,
    url: links.self?.[0]?.href ?? `${web}/pull-requests/${id}`,
    state: state === 'MERGED' ? 'merged' : state === 'DECLINED' ? 'closed' : 'open',
    source: branchOf(fromRef.id),
    target: branchOf(toRef.id),
    fromFork: (fromRef.repository.id ?? toRef.repository.id) !== toRef.repository.id,
    createdAt: createdDate,
    head: fromRef.latestCommit,
    mergeCommit: state === 'MERGED' ? properties.mergeCommit.id : undefined,
  })

  async function readPage<T>(path: string, item: v.GenericSchema<unknown, T>, query: Query): Promise<Page<T>> {
    const schema = v.object({ values: v.array(item), isLastPage: maybeFlag, nextPageStart: maybeNumber })
    const { values, isLastPage, nextPageStart } = await api.get(path, schema, { limit: 100, ...query })
    return { items: values, next: isLastPage || !nextPageStart ? undefined : { start: nextPageStart } }
  }

  /** Not every version keeps the merge commit among the properties, but the activity always has it. */
  async function withMergeCommit(pull: Pull): Promise<PullRequest> {
    const known = convert(pull)
    if (known.state !== 'merged' || known.mergeCommit) return known
    const activities = await collect((at) => readPage(`/${pull.id}/activities`, Activity, at)).catch(ignoreMissing)
    return { ...known, mergeCommit: activities?.find(({ action }) => action === 'MERGED')?.commit.id }
  }

  return {
    limits: { title: 255, body: 32_768 },
    hasNoLabels: true,
    async list({ source }, scope) {
      const filter = { at: refOf(source), direction: 'OUTGOING', state: scope === 'open' ? 'OPEN' : 'ALL' }
      return (await collect((position) => readPage('', Pull, { ...filter, ...position }), scope)).map(convert)
    },
    get: async (id) => withMergeCommit(await api.get(`/${id}`, Pull)),
    async create({ source, target, title, body: description }) {
      const repository = { slug: decodeURIComponent(name), project: { key: decodeURIComponent(owner) } }
      const [fromRef, toRef] = [source, target].map((branch) => ({ id: refOf(branch), repository }))
      return convert(jsonOf(await api.call('POST', '', { body: { title, description, fromRef, toRef } }), Pull))
    },
    async close(id) {
      const { version } = await api.get(`/${id}`, Pull)
      await api.call('POST', `/${id}/decline`, { query: { version }, body: { version } })
    },
    async merge(id, strategyId) {
      const pull = await api.get(`/${id}`, Pull)
      if (convert(pull).state !== 'open') return endOf(await withMergeCommit(pull))
      if (pull.draft) return DRAFT
      try {
        const mergeability = await api.get(`/${id}/merge`, Mergeability).catch(ignoreMissing)
        const obstacle = mergeability && obstacleOf(mergeability)
        if (obstacle) return obstacle
        const { version } = pull
        await api.call('POST', `/${id}/merge`, { query: { version }, body: { version, strategyId } })
        return { outcome: 'started' }
      } catch (error) {
        if (!isRefusal(error, 409)) throw error
        return judge(error.detail)
      }
    },
  }
}
