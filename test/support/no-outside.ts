import { once } from 'node:events'
import http from 'node:http'

/**
 * Tests name images on real hosts, and the product looks a named tag up. This proxy on loopback stands in for every
 * such host and refuses whatever is asked. `cleanEnv` sends each run through it.
 */
export async function refuseOutsideRequests() {
  const proxy = http.createServer((_, response) => response.writeHead(403).end())
  proxy.on('connect', (_, socket) => socket.on('error', () => {}).end('HTTP/1.1 403 Forbidden\r\n\r\n'))
  await once(proxy.listen(0, '127.0.0.1').unref(), 'listening')
  process.env.WAYBILL_TEST_PROXY = `http://127.0.0.1:${proxy.address().port}`
  return () => void proxy.close()
}
