import { expect, it } from 'vitest'
import { getManifest } from '../../../src/clients/registry/manifests.ts'
import { RegistrySession } from '../../../src/clients/registry/session.ts'
import { listTags } from '../../../src/clients/registry/tags.ts'
import { image } from '../../support/registry/artifacts.ts'
import { fakeRegistry } from '../../support/registry/discovery.ts'
import { testRuntime } from '../../support/runtime.ts'
import { fixedCredentials } from '../../support/step.ts'

const tags = { a: image('a'), b: image('b'), c: image('c') }

/** A gateway that wants a password, and then sends every request on to another repository of `backend`. */
async function gatewayTo(backend) {
  const intercept = ({ url, headers }, response) =>
    headers.authorization === `Basic ${btoa('robot:open-sesame')}` &&
    response.writeHead(307, { location: backend.url + url.replace('acme/app', 'mirror/app') }).end()
  const gateway = await fakeRegistry({}, { auth: 'basic', login: 'robot:open-sesame', intercept })
  const credentials = fixedCredentials({ username: 'robot', password: 'open-sesame' })
  return { gateway, session: new RegistrySession(testRuntime(), credentials, gateway.repoURL) }
}

const authorizationsAt = ({ requests }) => [...new Set(requests.flatMap(({ headers }) => headers.authorization ?? []))]

it("answers the other registry anonymously, and keeps each host's login to that host", async () => {
  const backend = await fakeRegistry(tags, { pageSize: 2 })
  const { gateway, session } = await gatewayTo(backend)
  expect(await listTags(session)).toEqual(['a', 'b', 'c'])
  expect((await getManifest(session, 'c')).digest).toBe(tags.c.digest)

  expect(authorizationsAt(backend)).toEqual(['Bearer fake-token-1'])
  expect(authorizationsAt(gateway)).toEqual([`Basic ${btoa('robot:open-sesame')}`])
  expect(backend.drain().filter((request) => request.includes('/token'))).toEqual([
    'GET /token?service=fake&scope=repository%3Amirror%2Fapp%3Apull',
  ])
})

it("renews the other registry's token", async () => {
  const backend = await fakeRegistry(tags)
  const { session } = await gatewayTo(backend)
  await listTags(session)
  backend.expireTokens()
  expect((await getManifest(session, 'a')).digest).toBe(tags.a.digest)
})

it.each(['bearer', 'basic'])('gives no password to a %s challenge there, and says so', async (auth) => {
  const backend = await fakeRegistry(tags, { auth, login: 'robot:open-sesame' })
  const { session } = await gatewayTo(backend)
  await expect(listTags(session)).rejects.toThrow(`redirected to 127.0.0.1:${backend.port}, which gets no credentials`)
  expect(authorizationsAt(backend)).toEqual([])
})
