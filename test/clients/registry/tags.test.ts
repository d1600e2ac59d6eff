import { expect, it } from 'vitest'
import { RegistrySession } from '../../../src/clients/registry/session.ts'
import { listTags } from '../../../src/clients/registry/tags.ts'
import { fakeRegistry } from '../../support/registry/discovery.ts'
import { testRuntime } from '../../support/runtime.ts'
import { replyJson } from '../../support/server.ts'
import { fixedCredentials } from '../../support/step.ts'

const tags = Object.fromEntries(Array.from({ length: 230 }, (_, at) => [`1.${at}.0`, null]))
const list = ({ repoURL }) => listTags(new RegistrySession(testRuntime(), fixedCredentials(), repoURL))

it.each([
  ["without the repository's key, as from Artifactory", '/v2/app'],
  ["with a connector's path, as from Nexus", '/repository/docker/v2/acme/app'],
  ["on a host behind the registry's proxy", 'http://backend.invalid:8081/v2/acme/app'],
])('takes only the query of a link %s', async (_way, linkBase) => {
  // Any other path is another repository, whose tags would be wrong.
  const intercept = ({ url }, response) =>
    url.includes('tags/list') && !url.startsWith('/v2/acme/app/') && !replyJson(response, 200, { tags: ['9.0.0'] })
  expect(await list(await fakeRegistry(tags, { pageSize: 100, linkBase, intercept }))).toEqual(Object.keys(tags).sort())
})

const refusingOver = (limit) => (request, response) =>
  Number(/\bn=(\d+)/.exec(request.url)?.[1]) > limit &&
  !replyJson(response, 400, { errors: [{ code: 'PAGINATION_NUMBER_INVALID' }] })

it.each([
  [100, true],
  [100, false],
  [40, true],
  [40, false],
])('reads every tag where pages over %i are refused (links: %s)', async (pageSize, links) => {
  expect(await list(await fakeRegistry(tags, { pageSize, links, intercept: refusingOver(pageSize) }))).toHaveLength(230)
})

it('reports a 400 that no page size cures', async () => {
  const intercept = (_, response) => !replyJson(response, 400, { errors: [{ code: 'NAME_INVALID' }] })
  await expect(list(await fakeRegistry(tags, { intercept }))).rejects.toThrow('answered 400 (NAME_INVALID)')
})
