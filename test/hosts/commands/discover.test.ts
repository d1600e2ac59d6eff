import { expect, it } from 'vitest'
import { stringify } from 'yaml'
import { parseFreight } from '../../../src/freight/file.ts'
import command from '../../../src/hosts/commands/discover.ts'
import { printJson } from '../../../src/values/json.ts'
import { createRemote } from '../../support/git.ts'
import { helmChart, image } from '../../support/registry/artifacts.ts'
import { fakeRegistry } from '../../support/registry/discovery.ts'
import { tempDir, testRuntime } from '../../support/runtime.ts'

const app = image('app')

/** Runs the command in a folder whose `.waybill` holds a Warehouse for each of these subscriptions. */
async function discover(options, warehouses = {}) {
  const manifests = Object.entries(warehouses).map(([name, subscription]) => [
    `.waybill/${name}.yaml`,
    stringify({ kind: 'Warehouse', metadata: { name, namespace: 'shop' }, spec: { subscriptions: [subscription] } }),
  ])
  const session = { ...testRuntime({ realTime: true }), host: 'action', cwd: tempDir(Object.fromEntries(manifests)) }
  const result = await command.run({ config: [], ...options }, session)
  return { ...result, problems: session.lines.filter((line) => /^(warn|error)/.test(line)) }
}

it('gives outputs for inline subscriptions, with Freight that other actions read back', async () => {
  const { repoURL } = await fakeRegistry(
    { '1.10.0': app, '1.1.0': app, '1.11.0': helmChart('app') },
    { login: 'robot:open-sesame' },
  )
  const remote = createRemote()
  const { outputs, json, text } = await discover({
    subscriptions: `- image: {repoURL: "${repoURL}", constraint: 1.10}\n- git: {repoURL: "${remote.url}"}\n- chart: {repoURL: "oci://${repoURL}"}`,
    credentials: stringify(
      ['image', 'helm'].map((type) => ({ type, repoURL, username: 'robot', password: 'open-sesame' })),
    ),
  })
  const [freight] = json.freight
  expect(outputs).toEqual({
    freight,
    new: true,
    warehouses: ['no-warehouse'],
    id: freight.metadata.name,
    alias: expect.stringMatching(/^[a-z]+-[a-z]+$/),
    image: `${repoURL}:1.10.0@${app.digest}`,
    tag: '1.10.0',
    digest: app.digest,
    commit: remote.git('rev-parse', 'main'),
    'chart-version': '1.11.0',
  })
  expect(Object.keys(command.outputs).sort()).toEqual(Object.keys(outputs).sort())
  expect(text).toContain(`${repoURL}:1.10.0`)
  const [read] = parseFreight(printJson(outputs.freight), 'freight', { project: 'default', keepNames: false })
  expect([read.metadata.name, read.alias]).toEqual([outputs.id, outputs.alias])
})

it('says whether Freight is new, and writes to the ledger only when something has changed', async () => {
  const registry = await fakeRegistry({ '1.0.0': app })
  const state = createRemote()
  const run = (options = {}) =>
    discover({ state: state.url, ...options }, { app: { image: { repoURL: registry.repoURL } } })
  const tip = () => state.git('for-each-ref', 'refs/heads/waybill/state')

  expect([(await run({ dryRun: true })).outputs.new, tip()]).toEqual([true, ''])
  const first = await run()
  const written = tip()
  const second = await run()
  expect([first.outputs.new, second.outputs.new, tip()]).toEqual([true, false, written])
  expect(second.json.freight).toEqual(first.json.freight)

  registry.tags['1.1.0'] = image('next')
  expect((await run()).outputs).toMatchObject({ new: true, tag: '1.1.0' })
  for (const tag of Object.keys(registry.tags)) delete registry.tags[tag]
  expect((await run()).outputs).toMatchObject({ new: false, tag: '1.1.0' })
})

it('goes on past a Warehouse that fails or finds nothing', async () => {
  const { repoURL } = await fakeRegistry({ '1.0.0': app })
  const warehouses = {
    broken: { git: { repoURL: `${tempDir()}/gone` } },
    empty: { image: { repoURL, constraint: '^2' } },
    first: { image: { repoURL } },
    second: { image: { repoURL, constrant: '^2' } },
  }
  const { exitCode, outputs, json, problems } = await discover({ state: 'none' }, warehouses)
  expect([exitCode, outputs.warehouses, outputs.freight.length, outputs.id]).toEqual([
    1,
    ['first', 'second'],
    2,
    undefined,
  ])
  expect(json.warehouses.map(({ healthy }) => healthy)).toEqual([false, false, true, true])
  expect(problems.sort()).toEqual([
    expect.stringMatching(/^error: Warehouse broken: git /),
    'warn: There is no field "constrant". Did you mean "constraint"?',
    expect.stringMatching(/^warn: Warehouse empty .* constraint "\^2" removed 1/),
  ])

  const empty = await discover({ state: 'none', warehouse: 'empty' }, warehouses)
  expect([empty.exitCode, empty.outputs, empty.json.freight]).toEqual([undefined, { new: false, warehouses: [] }, []])
  await expect(discover({ state: 'none', warehouse: 'frist' }, warehouses)).rejects.toThrow(/Did you mean "first"/)
})

it.each([
  ['- image:\n    repoURL: app\n    discoveryLimit: 500', 'subscriptions:3:21'],
  ['image:\n  repoURL: app\n  discoveryLimit: 500', 'subscriptions:3:19'],
  ['interval: 1m\nsubscriptions:\n- image:\n    repoURL: app\n    discoveryLimit: 500', 'subscriptions:5:21'],
])('points into the inline text %j', async (subscriptions, place) => {
  const { exitCode, problems } = await discover({ subscriptions })
  expect([exitCode, problems]).toEqual([2, [expect.stringContaining(place)]])
})
