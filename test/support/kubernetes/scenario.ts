// What a scenario needs around a cluster, real or fake: a namespace, a role, and a way to break the connection.
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished } from 'vitest'
import { parse } from 'yaml'
import { send } from '../../../src/clients/http/send.ts'
import { withoutRetries } from '../../../src/runtime/retry.ts'
import { waitUntil } from '../programs.ts'
import { fakeClock, readText, testRuntime } from '../runtime.ts'
import { bodyOf, listen, replyJson } from '../server.ts'
import { runStep, stepContext } from '../step.ts'
import { PROJECT_ROOT } from '../tools.ts'
import { writeKubeconfig } from './kubeconfig.ts'

/** The rules of a Role that docs/kubernetes.md shows. */
export function documentedRules(name) {
  const blocks = [...readText(PROJECT_ROOT, 'docs/kubernetes.md').matchAll(/```yaml\n([^]*?)```/g)].map(([, text]) =>
    parse(text),
  )
  return blocks.find(({ kind, metadata }) => kind === 'Role' && metadata.name === name).rules
}

/** Its time moves only by `advance`, so that no limit of the product runs out while a busy machine starts a Pod. */
const stoppedClock = () => ({
  ...fakeClock(new Date().toISOString()),
  sleep: (_, signal) => sleep(20, undefined, { signal }),
})

/**
 * A namespace of its own, which the product reaches through a proxy as an account with `rules`. `intercept` may give a
 * status to answer with, or `reset`. It gets the request and a function that passes the request on.
 */
export async function openNamespace(cluster, rules) {
  const namespace = await cluster.createNamespace(`test-${randomUUID().slice(0, 8)}`)
  const forwarding = testRuntime()
  const proxy = await listen(async (request, response) => {
    const {
      method,
      url,
      headers: { authorization, 'content-type': contentType },
    } = request
    const [headers, body] = [
      { authorization, ...(contentType && { 'content-type': contentType }) },
      await bodyOf(request),
    ]
    const forward = () =>
      send(forwarding, {
        url: cluster.url + url,
        method,
        headers,
        body: contentType && body,
        attempts: 1,
        tls: { insecure: true },
      })
    const fault = await site.intercept(request, forward)
    if (fault === 'reset') return request.socket.destroy()
    if (fault) return replyJson(response, fault, { message: 'the server is starting' })
    const reply = await forward()
    response.writeHead(reply.status).end(reply.body)
  })
  onTestFinished(proxy.close)
  const envFor = async (rules) => ({
    KUBECONFIG: writeKubeconfig(
      { server: proxy.url },
      { token: await cluster.tokenFor(namespace, rules) },
      { namespace },
    ),
  })
  const site = {
    namespace,
    requests: proxy.requests,
    intercept: () => undefined,
    env: await envFor(rules),
    grant: async (rules) => void (site.env = await envFor(rules)),
    runtime: () => testRuntime({ env: site.env, clock: stoppedClock() }),
  }
  return site
}

/** Polls a step by hand. Only its outputs, as JSON, pass from one poll to the next, as when a promotion is resumed. */
export function startStep(step, config, site, overrides = {}) {
  const runtime = site.runtime()
  const context = { ...stepContext(), ...runtime, startedAt: runtime.clock.now(), ...overrides }
  let last
  async function poll() {
    const previous = last && JSON.parse(JSON.stringify(last.outputs))
    return (last = await withoutRetries(() => runStep(step, config, { ...context, previous })))
  }
  async function pollUntil(what, isReached) {
    let error
    const giveUp = () => error || (last && last.status !== 'Running')
    const look = () => poll().then(isReached, (thrown) => void (error = thrown))
    await waitUntil(what, look, { giveUp }).catch(({ message }) => {
      throw error ?? new Error(`${message} It is ${last.status}: ${last.message}`)
    })
    return last
  }
  const waitsFor = (pattern) =>
    pollUntil(`the step says ${pattern}`, ({ status, message }) => status === 'Running' && pattern.test(message))
  return {
    context,
    poll,
    waitsFor,
    succeeds: () => pollUntil('the step succeeds', ({ status }) => status === 'Succeeded'),
    async failsWith(pattern) {
      await waitsFor(pattern)
      context.clock.advance(5000)
      await expect(poll()).rejects.toThrow(pattern)
    },
    warnings: () => context.lines.filter((line) => line.startsWith('warn')),
    /** Asks the check that the step has left until it gives `status`, and gives its issues. */
    healthBecomes: (status) =>
      waitUntil(`the health is ${status}`, async () => {
        const health = await step.checkHealth(JSON.parse(JSON.stringify(last.healthCheck)), {
          ...context,
          annotations: {},
        })
        return health.status === status && health
      }).then(({ issues }) => issues.join('\n')),
  }
}
