import { onTestFinished } from 'vitest'
import { answerWithGit } from '../git.ts'
import { fakeClock } from '../runtime.ts'
import { bodyOf, listen, replyJson } from '../server.ts'
import { fixedCredentials, stepContext } from '../step.ts'
import { fakeRepository } from './fake-repository.ts'

export const TOKEN = 'forge-token-5f1c9a'

/** A provider may give fewer items than were asked for. These give very few, so that every list has pages. */
export const PAGE_CAP = 2

export function numberedPage(items, { query, url }) {
  const page = Number(query.page ?? 1)
  const next = new URL(url)
  next.searchParams.set('page', page + 1)
  const hasMore = page * PAGE_CAP < items.length
  const link = hasMore ? { link: `<${next}>; rel="next"` } : {}
  return { items: items.slice((page - 1) * PAGE_CAP, page * PAGE_CAP), next: hasMore ? next : undefined, link }
}

function answer(dialect, forge, call) {
  if (!dialect.isAuthorized(call.headers, forge.token))
    return dialect.unauthorized ?? dialect.error(401, 'Bad credentials')
  for (const [route, handle] of Object.entries(dialect.routes)) {
    const [method, template] = route.split(' ')
    const pattern = (template.startsWith('~') ? template.slice(1) : dialect.api + template).replace(
      ':id',
      '(?<id>\\d+)',
    )
    const match = method === call.method && new RegExp(`^${pattern}$`).exec(call.url.pathname)
    if (!match) continue
    const pull = match.groups?.id && forge.pulls[match.groups.id - 1]
    if (match.groups?.id && !pull) break
    return handle({ ...call, ...match.groups, pull }, forge)
  }
  return dialect.error(404, 'Not Found')
}

/**
 * A fake provider on loopback, for one test: real git, and the API that `dialect` describes.
 * A route answers `[status, body, headers]`. Its path counts from `dialect.api`, or after `~` from the root.
 */
export async function startForge(dialect, { tls = undefined } = {}) {
  const clock = fakeClock()
  const faults = []
  const forge = {
    ...fakeRepository(decodeURIComponent(dialect.repository), clock),
    clock,
    token: TOKEN,
    calls: [],
    ...dialect.state?.(),
  }

  const server = await listen(async (request, response) => {
    const url = new URL(request.url, server.url)
    // A forge serves a repository with or without `.git`.
    if (
      [dialect.repository, dialect.repository.replace(/\.git$/, '')].some((name) =>
        url.pathname.startsWith(`/${name}/`),
      )
    ) {
      const login = atob(request.headers.authorization?.slice('Basic '.length) ?? '')
      if (login.endsWith(`:${forge.token}`))
        return answerWithGit(forge.parent, request, response).then(() => forge.followPushes())
      return response.writeHead(401, { 'www-authenticate': 'Basic realm="git"' }).end()
    }
    const text = (await bodyOf(request)).toString()
    const { method, headers } = request
    const call = { method, url, headers, query: Object.fromEntries(url.searchParams), body: text && JSON.parse(text) }
    forge.calls.push(call)
    const fault = faults.find(({ pattern, times }) => times > 0 && pattern.test(`${method} ${url.pathname}`))
    if (fault) fault.times--
    fault?.before?.(call)
    forge.followPushes({ isAPICall: true })
    forge.finishSlowMerges()
    const reply = fault?.reply ?? answer(dialect, forge, call)
    if (!fault?.reply) dialect.check?.(call, reply)
    if (fault?.loseReply) return request.socket.destroy()
    const [status, body, replyHeaders] = reply
    if (typeof body === 'object') replyJson(response, status, body, replyHeaders)
    else response.writeHead(status, replyHeaders).end(body)
  }, tls)
  onTestFinished(server.close)

  const credentials = fixedCredentials(() => ({ username: 'bot', password: forge.token }))
  return Object.assign(forge, {
    url: server.url,
    config: { repoURL: `${server.url}/${dialect.repository}`, provider: dialect.provider },
    /** A step's context that has the token and shares the provider's clock. */
    context: (overrides = {}) => stepContext({ credentials, clock, startedAt: clock.now(), ...overrides }),
    writes: () => forge.calls.filter(({ method }) => method !== 'GET'),
    /** For calls that match `METHOD path`: run `before`, give `reply` in the route's place, or act and `loseReply`. */
    disturb: (pattern, fault) => void faults.push({ pattern, times: 1, ...fault }),
  })
}
