import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { expect, onTestFinished, test } from 'vitest'
import { send } from '../../../src/clients/http/send.ts'
import { hasOpenSSL, selfSigned } from '../../support/credentials/certificate.ts'
import { testRuntime } from '../../support/runtime.ts'

// It has a thread of its own, so that it can answer while the client's thread is still busy.
const FAKE_PROXY_AND_SERVER = `
  const { parentPort, workerData } = require('node:worker_threads')
  const server = require('node:https').createServer(workerData, (_, response) => response.end('secure'))
  const proxy = require('node:http').createServer().on('connect', (_, socket) => {
    socket.on('error', () => {}).write('HTTP/1.1 200 OK\\r\\n\\r\\n')
    server.emit('connection', socket)
  })
  proxy.listen(0, '127.0.0.1', () => parentPort.postMessage(proxy.address().port))`

test.skipIf(!hasOpenSSL)('a tunnel is not cut when the server answers the handshake at once', async () => {
  const { key, cert, file } = selfSigned()
  const worker = new Worker(FAKE_PROXY_AND_SERVER, { eval: true, workerData: { key, cert } })
  onTestFinished(() => worker.terminate())
  const [port] = await once(worker, 'message')
  const runtime = testRuntime({ env: { HTTPS_PROXY: `http://127.0.0.1:${port}`, SSL_CERT_FILE: file } })
  for (let count = 0; count < 100; count++)
    expect((await send(runtime, { url: 'https://service.invalid/', attempts: 1 })).body.toString()).toBe('secure')
})
