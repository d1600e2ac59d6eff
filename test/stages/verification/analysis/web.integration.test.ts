import { expect, it } from 'vitest'
import { analyzeMetric, serveInTurn, status } from '../../../support/analysis/run.ts'
import { selfSigned } from '../../../support/kubernetes/certificate.ts'
import { testRuntime } from '../../../support/runtime.ts'
import { listen } from '../../../support/server.ts'

const text = (body) => (response) => response.end(body)
const fetching = ({ url }, fields = {}) => ({ provider: { web: { url, ...fields } } })

it.each([
  [{ successCondition: 'result.ok && result.rate >= 0.9' }, { ok: true, rate: 0.95 }, 'Successful'],
  [{ successCondition: 'result.ok' }, { ok: false }, 'Failed'],
  [{ failureCondition: 'result.errors > 0' }, { errors: 0 }, 'Successful'],
  [{ failureCondition: 'result.errors > 0' }, { errors: 2 }, 'Failed'],
  [{ successCondition: 'true', failureCondition: 'true' }, 1, 'Failed'],
  [{ successCondition: 'result == "OK"' }, text('OK'), 'Successful'],
  [{ successCondition: 'result matches "^v1"' }, text('v2.0'), 'Failed'],
  [{ successCondition: 'asInt(result) == 7 && asFloat(result) / 2 == 3.5' }, '7', 'Successful'],
  [{ successCondition: 'asInt(result) == 7' }, 7.9, 'Successful'],
  [{ failureCondition: 'asInt(result) > 0' }, 'seven', 'Error'],
  [{ failureCondition: 'asFloat(result) > 0' }, '', 'Error'],
  [{ successCondition: 'isNil(result) && default(result, 3) == 3' }, null, 'Successful'],
  [{ successCondition: 'result' }, 'true', 'Error'],
  [{ failureCondition: 'result[0] > 1' }, [], 'Error'],
  [{}, status(204), 'Successful'],
  [{}, status(404), 'Error'],
])('%j judges %j as %s', async (conditions, reply, phase) => {
  expect((await analyzeMetric({ ...conditions, ...fetching(await serveInTurn(reply)) })).phase).toBe(phase)
})

it.each([
  [{ jsonPath: '{$.build.version}' }, 'Successful', 'The result was "1.10".'],
  [{ jsonPath: '{$.build.absent}' }, 'Error', 'has nothing at {$.build.absent}'],
  [{ jsonPath: '{$.build[}' }, 'Error', 'cannot be read from "["'],
  [{ body: 'text' }, 'Error', 'needs the method POST or PUT'],
  [{ method: 'PUT', body: 'text', jsonBody: {} }, 'Error', 'at most one of body and jsonBody'],
  [{ authentication: { sigv4: { region: 'eu-west-1' } } }, 'Error', '"sigv4" is not supported'],
])('%j ends as %s', async (fields, phase, message) => {
  const server = await serveInTurn({ build: { version: '1.10' } })
  const { metrics } = await analyzeMetric(fetching(server, fields))
  expect(metrics).toMatchObject([{ phase, message: expect.stringContaining(message) }])
})

it('ends a request that is not answered', async () => {
  const { message } = await analyzeMetric(fetching(await serveInTurn(() => {}), { timeoutSeconds: 1 }))
  expect(message).toContain('timed out after 1s')
})

it('accepts a self-signed certificate only when told to', async ({ onTestFinished }) => {
  const server = await listen((_, response) => response.end(), selfSigned())
  onTestFinished(server.close)
  expect((await analyzeMetric(fetching(server))).phase).toBe('Error')
  expect((await analyzeMetric(fetching(server, { insecure: true }))).phase).toBe('Successful')
})

it('sends a body with a password', async () => {
  const server = await serveInTurn('ok')
  await analyzeMetric(
    fetching(server, { method: 'put', body: 'ping', authentication: { basicAuth: { username: 'u', password: 'p' } } }),
  )
  expect(server.requests).toMatchObject([{ method: 'PUT', headers: { authorization: `Basic ${btoa('u:p')}` } }])
  expect(server.bodies).toEqual(['ping'])
})

it('gets an OAuth 2 token, with the secret in the body if the header is refused', async () => {
  const [issuer, server] = [await serveInTurn(status(401), { access_token: 'issued-token' }), await serveInTurn('ok')]
  const oauth2 = { tokenUrl: issuer.url, clientId: 'gate', clientSecret: 'client-secret', scopes: ['a', 'b'] }
  const runtime = testRuntime()
  await analyzeMetric(fetching(server, { authentication: { oauth2 } }), { runtime })
  const form = 'grant_type=client_credentials&scope=a+b'
  expect(issuer.bodies).toEqual([form, `${form}&client_id=gate&client_secret=client-secret`])
  expect(issuer.requests[0].headers.authorization).toBe(`Basic ${btoa('gate:client-secret')}`)
  expect(server.requests[0].headers.authorization).toBe('Bearer issued-token')
  expect(runtime.secrets.redact('issued-token client-secret')).toBe('*** ***')
})

it.each([
  ['{$.healthy}', '<html>Sign in</html>', 'Error'],
  ['{$.healthy}', '', 'Error'],
  ['{$[0]}', 'fine', 'Error'],
  ['{$..healthy}', 'fine', 'Error'],
  ['{$}', 'fine', 'Successful'],
])('%s of the text %j ends as %s', async (jsonPath, body, phase) => {
  const server = await serveInTurn(text(body))
  const result = await analyzeMetric({ failureCondition: 'result == false', ...fetching(server, { jsonPath }) })
  expect([result.phase, result.message.includes('is not JSON')]).toEqual([phase, phase === 'Error'])
})
