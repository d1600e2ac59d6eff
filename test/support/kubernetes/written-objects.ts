import { onTestFinished } from 'vitest'
import { listen, replyJson } from '../server.ts'
import { writeKubeconfig } from './kubeconfig.ts'

/**
 * A fake API server with no controller, for a status that a test writes out. `replies` has the body for the end of each
 * path, or a status, or a function of the request that gives either. Any other path is not found.
 */
export async function serveObjects(replies) {
  const server = await listen(async (request, response) => {
    const { pathname } = new URL(request.url, 'http://host')
    const [, entry = 404] = Object.entries(replies).find(([end]) => pathname.endsWith(end)) ?? []
    const reply = typeof entry === 'function' ? await entry(request) : entry
    if (typeof reply === 'string') response.end(reply)
    else if (typeof reply === 'number') replyJson(response, reply, { message: `the answer is ${reply}` })
    else replyJson(response, 200, reply)
  })
  onTestFinished(server.close)
  return { ...server, env: { KUBECONFIG: writeKubeconfig({ server: server.url }, { token: 'written-objects-token' }) } }
}
