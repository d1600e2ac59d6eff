import * as v from 'valibot'
import { TerminalError } from '../../values/errors.ts'
import { type HttpReply, jsonOf } from '../http/send.ts'
import { registryError } from './errors.ts'
import { isTag } from './reference.ts'
import type { RegistrySession } from './session.ts'

// Amazon's registry refuses a page of more than 1000, and Distribution one above its configured limit. The last try
// leaves the size to the registry.
const PAGE_SIZES = [1000, 100, undefined]
const MAX_PAGES = 20_000
const MAX_TAGS = 1_000_000

// An empty repository has null or no `tags`. `errors` is read too, because some proxies send an error with status 200.
const tagPage = v.object({ tags: v.nullish(v.array(v.string()), []), errors: v.nullish(v.array(v.unknown()), []) })

function nextLink({ headerLists, url }: HttpReply, session: RegistrySession): URL | undefined {
  const links = [...(headerLists.link ?? []).join(',').matchAll(/<([^<>]*)>([^<]*)/g)]
  const [, target] = links.find(([, , rest = '']) => /rel\s*=\s*"?next/i.test(rest) || !/rel\s*=/i.test(rest)) ?? []
  if (target === undefined) return undefined
  const next = URL.canParse(target, url.href) ? new URL(target, url) : undefined
  // Behind Artifactory and Nexus only the link's query is right. Its path may even name another repository.
  if (next?.search && next.pathname.endsWith('/tags/list')) return new URL(next.search, url)
  if (next?.origin === url.origin || next?.origin === session.origin) return next
  throw new TerminalError(`The tag list of ${session.repoURL} goes on at another server, which is not followed.`)
}

function pagePath(size: number | undefined, last?: string): string {
  const query = new URLSearchParams({ ...(size && { n: String(size) }), ...(last && { last }) }).toString()
  return `tags/list${query && `?${query}`}`
}

/** Returns undefined if the registry refuses the first page with 400, and a smaller size is left to try. */
async function listTagsInPagesOf(session: RegistrySession, size: number | undefined): Promise<string[] | undefined> {
  const tags = new Set<string>()
  const visited = new Set<string>()
  let usesLinks = false
  let target: string | URL | undefined = pagePath(size)
  while (target !== undefined) {
    if (visited.has(String(target))) throw new TerminalError(`The pages of tags of ${session.repoURL} form a loop.`)
    if (visited.size >= MAX_PAGES || tags.size > MAX_TAGS) {
      throw new TerminalError(`${session.repoURL} has more than the limit of ${MAX_TAGS} tags or ${MAX_PAGES} pages.`)
    }
    visited.add(String(target))
    const reply: HttpReply = await session.send(target, { compressed: true })
    if (visited.size === 1 && reply.status === 400 && size !== undefined) return undefined
    // ECR expects `last` to be its own token and answers 405 to a tag. It links any next page, so the list is complete.
    if (visited.size === 2 && !usesLinks && reply.status === 405) break
    const { tags: page, errors } = reply.ok ? jsonOf(reply, tagPage) : { tags: [], errors: [] }
    if (!reply.ok || errors.length > 0) throw registryError(session, `list the tags of ${session.repoURL}`, reply)
    const before = tags.size
    for (const tag of page) tags.add(tag)

    target = nextLink(reply, session)
    usesLinks ||= target !== undefined
    // Some registries paginate without Link headers. A full page is then the only sign that there may be more.
    const mayBeFull = size === undefined || page.length === size
    if (!usesLinks && mayBeFull && tags.size > before) target = pagePath(size, page.at(-1))
  }
  return [...tags].filter(isTag)
}

/** Returns every tag or throws, because selecting from a partial list could cause a downgrade. */
export async function listTags(session: RegistrySession): Promise<string[]> {
  let tags: string[] | undefined
  for (let index = 0; tags === undefined; index++) tags = await listTagsInPagesOf(session, PAGE_SIZES[index])
  return tags
}
