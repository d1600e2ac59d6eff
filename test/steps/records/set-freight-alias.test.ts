import { expect, it } from 'vitest'
import { findFreight } from '../../../src/freight/find.ts'
import { testRuntime } from '../../support/runtime.ts'
import { stage } from '../../support/stages/manifests.ts'
import { createWorld } from '../../support/stages/world.ts'

const renaming = (alias, name = '${{ ctx.targetFreight.name }}') =>
  createWorld([stage('dev', { steps: [{ uses: 'set-freight-alias', config: { name, alias } }] })])

it('sets the alias and its label, and may do so again', async () => {
  const world = await renaming('spring')
  await world.promote('dev', 'v1')
  expect((await world.promote('dev', 'v1')).status).toBe('Succeeded')
  expect((await findFreight(world.ledger, 'spring')).freight).toMatchObject({
    images: [{ tag: 'v1' }],
    metadata: { labels: { 'kargo.akuity.io/alias': 'spring' } },
  })
  await expect(findFreight(world.ledger, 'v1')).rejects.toThrow(/no Freight "v1"/)
})

it.each([
  ['taken', undefined, /belongs to Freight/],
  ['spring', 'v1', /An alias does not do here/],
  ['two\nlines', undefined, /one line/],
  ['swordfish-77', undefined, /holds a secret/],
])('refuses the alias %j for %s', async (alias, name, message) => {
  const runtime = testRuntime()
  runtime.secrets.add('swordfish-77')
  const world = await renaming(alias, name)
  await world.freight('taken')
  expect(await world.promote('dev', 'v1', { runtime })).toMatchObject({
    status: 'Failed',
    message: expect.stringMatching(message),
  })
  expect((await world.freight('v1')).freight.alias).toBe('v1')
})
