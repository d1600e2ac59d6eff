import * as v from 'valibot'
import { TerminalError } from '../../values/errors.ts'
import { didYouMean } from '../../values/suggestion.ts'
import { jsonOf } from '../http/send.ts'
import type { Access } from './access.ts'
import { type ForgeError, ignoreMissing, isRefusal } from './call.ts'
import { CONFLICT, DRAFT, endOf, type Forge, type MergeAttempt, type PullRequest } from './forge.ts'
import { collect, nextInLinkHeader, type Page, type Query } from './paging.ts'
import { maybeFlag, maybeNumber, maybeObject, maybeText, maybeTime } from './reply-fields.ts'
import { restClient } from './rest.ts'

const PAGE_SIZE = 50

const Side = maybeObject({ ref: maybeText, label: maybeText, sha: maybeText, repo_id: maybeNumber })
const Pull = v.object({
  number: v.number(),
  html_url: maybeText,
  state: v.string(),
  head: Side,
  base: Side,
  created_at: maybeTime,
  merged: maybeFlag,
  merge_commit_sha: maybeText,
  draft: maybeFlag,
  mergeable: maybeFlag,
})
const Label = v.object({ id: v.number(), name: v.string() })

function judge({ status, detail }: ForgeError): MergeAttempt {
  if (/out of date|try again later|^\{"message":""/i.test(detail)) return { outcome: 'unsettled', reason: detail }
  if (status === 409) return /PushRejected/.test(detail) ? { outcome: 'refused', reason: detail } : CONFLICT
  // A missing approval or check is also worded "not allowed to merge", but with its reason after it.
  return { outcome: /merge style|^user not allowed/i.test(detail) ? 'refused' : 'blocked', reason: detail }
}

/** Forgejo serves the same API. */
export default function gitea(access: Access): Forge {
  const { owner, name, web } = access.address
  const repo = `/repos/${owner}/${name}`
  const api = restClient(access, '', { authorize: (token) => ({ authorization: `token ${token}` }) })

  const convert = (pull: v.InferOutput<typeof Pull>): PullRequest => ({
    id: pull.number,
    url: pull.html_url ?? `${web}/pulls/${pull.number}`,
    state: pull.merged ? 'merged' : pull.state === 'open' ? 'open' : 'closed',
    // Once the branch is deleted, only the label still names it.
    source: (pull.head.ref?.startsWith('refs/pull/') ? pull.head.label : pull.head.ref) ?? '',
    target: pull.base.ref ?? '',
    fromFork: (pull.head.repo_id ?? pull.base.repo_id) !== pull.base.repo_id,
    createdAt: pull.created_at,
    head: pull.head.sha,
    mergeCommit: pull.merged ? pull.merge_commit_sha : undefined,
  })

  /** The server may cap the page size, and lists of labels have a total and no links. */
  function pagesOf<T>(
    path: string,
    item: v.GenericSchema<unknown, T>,
    filter?: Query,
  ): (at: Query) => Promise<Page<T>> {
    let seen = 0
    return async (position) => {
      const reply = await api.call('GET', path, { query: { ...filter, limit: PAGE_SIZE, page: 1, ...position } })
      const items = jsonOf(reply, v.nullable(v.array(item), []))
      seen += items.length
      const counted =
        seen < Number(reply.headers['x-total-count']) ? { page: Number(position.page ?? 1) + 1 } : undefined
      return { items, next: nextInLinkHeader(reply.headers.link) ?? counted }
    }
  }

  async function labelIDs(wanted: string[]): Promise<number[]> {
    const labels = wanted.length > 0 ? await collect(pagesOf(`${repo}/labels`, Label)) : []
    const idOf = (label: string): number | undefined => labels.find((known) => known.name === label)?.id
    if (wanted.some((label) => idOf(label) === undefined)) {
      const shared = collect(pagesOf(`/orgs/${owner}/labels`, Label))
      labels.push(...((await shared.catch((error) => (isRefusal(error, 403) ? [] : ignoreMissing(error)))) ?? []))
    }
    return wanted.map((label) => {
      const id = idOf(label)
      if (id !== undefined) return id
      const names = labels.map((known) => known.name)
      throw new TerminalError(`${web} has no label "${label}".${didYouMean(label, names) || ' Create it first.'}`)
    })
  }

  return {
    limits: { title: 255, body: 1_000_000 },
    mergeMethods: ['merge', 'rebase', 'rebase-merge', 'squash', 'fast-forward-only', 'manually-merged'],
    async list({ target }, scope) {
      const filter = { state: scope === 'open' ? 'open' : 'all', base_branch: target }
      return (await collect(pagesOf(`${repo}/pulls`, Pull, filter), scope)).map(convert)
    },
    get: async (id) => convert(await api.get(`${repo}/pulls/${id}`, Pull)),
    async create({ source, target, title, body, labels }) {
      const fields = { head: source, base: target, title, body, labels: await labelIDs(labels) }
      return convert(jsonOf(await api.call('POST', `${repo}/pulls`, { body: fields }), Pull))
    },
    async close(id) {
      await api.call('PATCH', `${repo}/pulls/${id}`, { body: { state: 'closed' } })
    },
    async merge(id, method = 'merge') {
      const pull = await api.get(`${repo}/pulls/${id}`, Pull)
      if (convert(pull).state !== 'open') return endOf(convert(pull))
      if (pull.draft) return DRAFT
      // The API has one flag for both.
      if (pull.mergeable === false)
        return { outcome: 'unsettled', reason: 'it has conflicts, or is still being checked' }
      try {
        await api.call('POST', `${repo}/pulls/${id}/merge`, { body: { Do: method, head_commit_id: pull.head.sha } })
        return { outcome: 'started' }
      } catch (error) {
        if (isRefusal(error, 405, 409)) return judge(error)
        throw error
      }
    },
  }
}
