import { expect, test } from 'vitest'
import { manifest, open } from '../support/credentials/open.ts'

const shared = (to) => ({ namespace: 'kargo-shared-resources', annotations: { 'kargo.akuity.io/replicate-to': to } })

test("a shared Secret that is replicated is the project's too, unless the project has one of that name", async () => {
  const { secret } = await open([
    manifest('copied', 'generic', { from: 'shared' }, shared('*')),
    manifest('both', 'generic', { from: 'shared' }, shared('*')),
    manifest('both', 'generic', { from: 'project' }),
    manifest('untyped', undefined, { from: 'shared' }, shared('*')),
    manifest('named', 'generic', { from: 'shared' }, shared('shop')),
    manifest('foreign', 'generic', { from: 'cart' }, { ...shared('*'), namespace: 'cart' }),
  ])
  const sources = ['copied', 'both', 'untyped', 'named', 'foreign'].map((name) => secret(name).from)
  expect(sources).toEqual(['shared', 'project', undefined, undefined, undefined])
})
