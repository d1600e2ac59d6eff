// test/fixtures/ledger-1 is what the first release wrote. Every later release must open it, so it never changes.
import { cpSync, readdirSync } from 'node:fs'
import path from 'node:path'
import { expect, it } from 'vitest'
import { createRemote } from '../support/git.ts'
import { fakeClock, readText, tempDir } from '../support/runtime.ts'
import { commandsIn } from '../support/stages/commands.ts'
import { STATE } from '../support/stages/site.ts'

const FIXTURE = path.join(import.meta.dirname, '../fixtures/ledger-1')
const CUSTOM_STEPS = '--custom-steps resources/steps.mjs'

function openFixture() {
  const names = readdirSync(path.join(FIXTURE, 'branch'), { recursive: true }).filter((name) => name.endsWith('.json'))
  const remote = createRemote(Object.fromEntries(names.map((name) => [name, readText(FIXTURE, 'branch', name)])))
  remote.git('branch', STATE, 'main')
  // In this repository's own checkout, a promotion would ask its remote for the tip of the branch.
  const cwd = tempDir()
  cpSync(path.join(FIXTURE, 'resources'), path.join(cwd, 'resources'), { recursive: true })
  const run = commandsIn([], { state: remote.url, cwd, clock: fakeClock('2026-01-05T12:00:00Z') })
  return (line) => run(`${line} --config resources`)
}

it('reads a ledger of format 1', async () => {
  const run = openFixture()
  expect((await run('status')).text.split('\n').map((line) => line.split(/ {2,}/).join(' | '))).toEqual([
    'STAGE | FREIGHT | RELEASE | HEALTH | VERIFIED | SINCE | NOTES',
    'dev | lucid-newt | shop:1.11 | Healthy | no | 2026-01-05 10:09 UTC | up to date; awaits a verdict',
    'staging | polite-leopard | shop:1.10 | Unknown | yes | 2026-01-05 10:05 UTC | promotion of polite-leopard suspended',
    'live | - | - | - | - | - | passes Freight on; polite-leopard is available',
    'prod-eu | hazel-panther | shop:1.9 | Healthy | yes | 2026-01-05 10:07 UTC | auto-promotion held, as it was rolled back to hazel-panther',
    'prod-us | hazel-panther | shop:1.9 | Healthy | yes | 2026-01-05 10:03 UTC | frozen until 2026-01-10 00:00 UTC; lucid-newt is available',
    '',
    expect.stringMatching(/^staging: The promotion of polite-leopard is suspended/),
    expect.stringMatching(/^prod-eu: Auto-promotion is held/),
    expect.stringMatching(/^prod-us: .* is frozen/),
  ])
  expect((await run('history prod-us')).json.promotions).toMatchObject([
    { actor: 'octo', overrode: { reason: 'Launch' } },
  ])
})

it('carries on from a ledger of format 1', async () => {
  const run = openFixture()
  await run(`verify dev --verdict success ${CUSTOM_STEPS}`)
  expect((await run(`reconcile ${CUSTOM_STEPS}`)).json.promotions).toMatchObject([
    { stage: 'staging', work: 'resume', alias: 'polite-leopard', status: 'Succeeded' },
    { stage: 'staging', work: 'promote', alias: 'lucid-newt', status: 'Succeeded' },
  ])
})
