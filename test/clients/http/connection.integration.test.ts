import path from 'node:path'
import { rootCertificates } from 'node:tls'
import { beforeAll, describe, expect, test } from 'vitest'
import { readAddedAuthorities } from '../../../src/clients/http/authorities.ts'
import { basicAuthorization, send } from '../../../src/clients/http/send.ts'
import { NetworkError } from '../../../src/clients/http/stream.ts'
import { hasOpenSSL, selfSigned } from '../../support/credentials/certificate.ts'
import { fakeProxy } from '../../support/credentials/fake-proxy.ts'
import { serve } from '../../support/credentials/serve.ts'
import { tempDir, testRuntime } from '../../support/runtime.ts'

const textFrom = async (request, env = {}) =>
  (await send(testRuntime({ env }), { attempts: 1, ...request })).body.toString()
const withLogin = (url) => url.replace('://', '://me:p%40ssword@')

test('plain HTTP goes to the proxy with its whole URL, and the proxy login is registered', async () => {
  const proxy = await fakeProxy()
  const runtime = testRuntime({ env: { HTTP_PROXY: withLogin(proxy.url) } })
  const reply = await send(runtime, { url: 'http://service.invalid/a?b=1', method: 'POST', body: 'hello' })
  expect(reply.body.toString()).toBe('from the proxy')
  const headers = { host: 'service.invalid', 'proxy-authorization': basicAuthorization('me', 'p@ssword') }
  expect(proxy.requests).toMatchObject([{ url: 'http://service.invalid/a?b=1', body: 'hello', headers }])
  expect(runtime.secrets.redact('p@ssword')).toBe('***')
})

test("a proxy's refusal of a tunnel is not taken for the server's reply", async () => {
  const proxy = await fakeProxy()
  await expect(textFrom({ url: 'https://service.invalid/', proxy: proxy.url })).rejects.toThrow(
    `the proxy 127.0.0.1:${proxy.port} answered 407`,
  )
})

test('an identity endpoint is never reached through a proxy', async () => {
  const [proxy, agent] = [await fakeProxy(), await serve((_request, response) => response.end('direct'))]
  expect(await textFrom({ url: agent.url, proxy: proxy.url, allowLinkLocal: true })).toBe('direct')
  expect(agent.requests[0].headers.connection).toBe('close')
})

test('a name is resolved and reached', async () => {
  const { port } = await serve((_request, response) => response.end('named'))
  expect(await textFrom({ url: `http://localhost:${port}` })).toBe('named')
})

describe.skipIf(!hasOpenSSL)('TLS', () => {
  let own, other
  beforeAll(() => void ([own, other] = [selfSigned(), selfSigned()]))
  const secureServer = (tls = {}) => serve((_request, response) => response.end('secure'), { ...own, ...tls })

  test('an unknown authority is refused, also after an insecure request to the same server', async () => {
    const { url } = await secureServer()
    expect(await textFrom({ url, tls: { insecure: true } })).toBe('secure')
    await expect(textFrom({ url })).rejects.toThrow(/self-signed certificate/)
    await expect(textFrom({ url, tls: { ca: other.cert } })).rejects.toThrow(/self-signed certificate|signature/)
  })

  test('an authority is trusted from the request or from the environment', async () => {
    const { url } = await secureServer()
    expect(await textFrom({ url, tls: { ca: own.cert } })).toBe('secure')
    expect(await textFrom({ url }, { SSL_CERT_FILE: own.file })).toBe('secure')
  })

  test('an authority is trusted from any folder of SSL_CERT_DIR, and only where that is set', async () => {
    const { url } = await secureServer()
    const store = tempDir({ 'company.pem': own.cert, README: 'No certificate.', 'folder/file': '' })
    const SSL_CERT_DIR = [path.join(store, 'missing'), store].join(path.delimiter)
    expect(await textFrom({ url }, { SSL_CERT_DIR })).toBe('secure')
    expect(await textFrom({ url, tls: { ca: other.cert } }, { SSL_CERT_DIR })).toBe('secure')
    await expect(textFrom({ url })).rejects.toThrow('is not trusted')
  })

  test.skipIf(process.platform !== 'linux')(
    "the system's bundle and folder are read, unless variables replace them",
    () => {
      const folder = tempDir({ bundle: `${rootCertificates[0]}\n# A comment\n${own.cert}`, 'certs/a.0': other.cert })
      const store = {
        files: ['missing', 'bundle'].map((name) => path.join(folder, name)),
        folders: [`${folder}/certs`],
      }
      expect(readAddedAuthorities({}, store)).toEqual([own.cert.trim(), other.cert.trim()])
      expect(readAddedAuthorities({ SSL_CERT_FILE: other.file, SSL_CERT_DIR: tempDir() }, store)).toEqual([
        other.cert.trim(),
      ])
    },
  )

  test('an untrusted certificate is met once, and the error says what to do', async () => {
    const { url, server } = await secureServer()
    let connections = 0
    server.on('connection', () => connections++)
    const error = await send(testRuntime(), { url }).catch((thrown) => thrown)
    expect(error.message).toMatch(/certificate is not trusted \(self-signed certificate\)\. .* SSL_CERT_FILE\.$/)
    // Callers retry or poll again after a NetworkError.
    expect([connections, error instanceof NetworkError]).toEqual([1, false])
  })

  test('a trusted certificate for another name is refused', async () => {
    const { port } = await secureServer()
    await expect(textFrom({ url: `https://localhost:${port}`, tls: { ca: own.cert } })).rejects.toThrow(/altnames/)
  })

  test('a client certificate is shown to its server, and not to one that it redirects to', async () => {
    const tls = { ...own, requestCert: true, rejectUnauthorized: false, ca: other.cert }
    const shown = []
    const second = await serve((_request, response, socket) => response.end(String(shown.push(socket.authorized))), tls)
    const first = await serve((_request, response, socket) => {
      shown.push(socket.authorized)
      response.writeHead(302, { location: second.url }).end()
    }, tls)
    await textFrom({ url: first.url, tls: { ca: own.cert, cert: other.cert, key: other.key } })
    expect(shown).toEqual([true, false])
  })

  test('HTTPS is tunnelled: the proxy sees no header of the request, and the server none of the proxy', async () => {
    const server = await secureServer()
    const proxy = await fakeProxy({ tunnelTo: server.port })
    const request = { url: 'https://service.invalid/x', headers: { authorization: 'Bearer abc' } }
    const env = { HTTPS_PROXY: withLogin(proxy.url) }
    expect(await textFrom({ ...request, tls: { ca: own.cert } }, env)).toBe('secure')
    expect(proxy.tunnels).toMatchObject([{ url: 'service.invalid:443' }])
    expect(proxy.tunnels[0].headers['proxy-authorization']).toBe(basicAuthorization('me', 'p@ssword'))
    expect(proxy.tunnels[0].headers).not.toHaveProperty('authorization')
    expect(server.requests[0].headers).not.toHaveProperty('proxy-authorization')
    await expect(textFrom(request, env)).rejects.toThrow(/self-signed certificate/)
    expect(await textFrom({ ...request, tls: { insecure: true } }, env)).toBe('secure')
  })

  test.each([
    ['https://service.invalid/', 'secure'],
    ['http://other.invalid/', 'from the proxy'],
  ])('%s goes through a proxy that speaks TLS with a private authority', async (url, expected) => {
    const proxy = await fakeProxy({ tunnelTo: (await secureServer()).port, tls: own })
    expect(await textFrom({ url, proxy: proxy.url }, { SSL_CERT_FILE: own.file })).toBe(expected)
    await expect(textFrom({ url, proxy: proxy.url })).rejects.toThrow(/self-signed certificate/)
  })
})
