import { describe, expect, it } from 'vitest'
import wait from '../../../src/steps/argocd/argocd-wait.ts'
import { TerminalError } from '../../../src/values/errors.ts'
import { SHOP } from '../../support/argocd/configs.ts'
import { application } from '../../support/argocd/fake-controller.ts'
import { apiWorld } from '../../support/argocd/world.ts'
import { finishStep, runStep, stepContext } from '../../support/step.ts'

const DEGRADED = { health: { status: 'Degraded' } }

function worldWith(status, fields = {}) {
  const app = application('shop', { authorized: '', ...fields })
  return apiWorld([{ ...app, status: { ...app.status, ...status } }])
}

it.each([
  [undefined, {}, 'Succeeded'],
  [undefined, { health: { status: 'Progressing' } }, 'Running'],
  [undefined, DEGRADED, 'Running'],
  [undefined, { sync: { status: 'OutOfSync' } }, 'Running'],
  [undefined, { operationState: { phase: 'Terminating' } }, 'Running'],
  [['operation'], { operationState: { phase: 'Failed' }, ...DEGRADED }, 'Succeeded'],
  [['health'], { sync: { status: 'OutOfSync' } }, 'Succeeded'],
  [['sync'], DEGRADED, 'Succeeded'],
  [['suspended'], {}, 'Running'],
  [['health', 'suspended'], { health: { status: 'Suspended' } }, 'Succeeded'],
  [['degraded'], DEGRADED, 'Succeeded'],
])('waiting for %j with the status %j is %s', async (waitFor, status, expected) => {
  const world = await worldWith(status)
  const result = await runStep(wait, { apps: [{ name: 'shop', ...(waitFor && { waitFor }) }] }, world.context())
  expect(result).toMatchObject({ status: expected, outputs: { apps: [{ name: 'shop', namespace: 'argocd' }] } })
  expect(result.healthCheck).toBeUndefined()
  expect(world.fake.writes()).toEqual([])
})

it('ends at once when Argo CD cannot assess the Application', async () => {
  const world = await worldWith({ conditions: [{ type: 'InvalidSpecError', message: 'no such cluster' }] })
  await expect(runStep(wait, SHOP, world.context())).rejects.toEqual(
    new TerminalError('Argo CD cannot assess argocd/shop.\n  InvalidSpecError: no such cluster'),
  )
})

it('ends at once when a selected Application turns Degraded, and names the resource', async () => {
  const world = await worldWith({ health: { status: 'Progressing' } }, { labels: { team: 'shop' } })
  const config = { apps: [{ selector: { matchLabels: { team: 'shop' } } }] }
  const { outputs } = await runStep(wait, config, world.context())
  Object.assign(world.controller, DEGRADED, { resources: [{ kind: 'Pod', name: 'web', ...DEGRADED }] })
  world.tick()
  await expect(runStep(wait, config, world.context({ previous: outputs }))).rejects.toEqual(
    new TerminalError('argocd/shop has turned Degraded\n  Pod web is Degraded'),
  )
})

it('keeps waiting for an Application that was Degraded from the start', async () => {
  const world = await worldWith(DEGRADED)
  const { outputs } = await runStep(wait, SHOP, world.context())
  expect((await runStep(wait, SHOP, world.context({ previous: outputs }))).status).toBe('Running')
})

it('says what it would wait for when there is no Argo CD', async () => {
  expect(await runStep(wait, SHOP, stepContext({ dryRun: true }))).toEqual({
    status: 'Succeeded',
    message: 'Would wait for the Application shop: health, sync, operation.',
    outputs: { apps: [{ name: 'shop', namespace: 'argocd' }], healthStatus: {} },
  })
})

describe('desiredRevision', () => {
  const chart = (name, targetRevision) => ({ repoURL: 'https://charts.example.test', chart: name, targetRevision })
  const atVersion = (version) =>
    apiWorld([application('shop', { sources: [chart('redis', '7.0.0'), chart('shop', version)] })])
  const refreshes = ({ fake }) => fake.writes().length

  it.each([
    { ...SHOP, desiredRevision: '1.10.0' },
    { apps: [{ name: 'shop', desiredRevision: '1.10.0' }], desiredRevision: '1.9.0' },
    { ...SHOP, desiredRevision: '>=1.10.0 <2.0.0' },
  ])('in %j is waited for, with one refresh', async (config) => {
    const world = await atVersion('1.9.0')
    const { message, outputs } = await runStep(wait, config, world.context())
    expect(message).toContain('(chart shop) is at 1.9.0 and not at the desired revision')
    await expect(finishStep(wait, config, world.context({ previous: outputs }), 3)).rejects.toThrow('still running')
    world.fake.find('shop').spec.sources[1].targetRevision = '1.10.0'
    expect((await finishStep(wait, config, world.context({ previous: outputs }))).status).toBe('Succeeded')
    expect(refreshes(world)).toBe(1)
  })

  it('is not met by a revision that Argo CD has only compared with', async () => {
    const world = await atVersion('1.10.0')
    world.controller.resources = [{ kind: 'Deployment', name: 'web', status: 'OutOfSync' }]
    world.fake.find('shop').status.history = [{ revisions: ['7.0.0', '1.9.0'] }]
    const config = { apps: [{ name: 'shop', waitFor: ['health'] }], desiredRevision: '1.10.0' }
    expect((await runStep(wait, config, world.context())).message).toContain('is at 1.9.0')
  })

  it('warns once and goes on if it may not refresh', async () => {
    const world = await atVersion('1.10.0')
    world.fake.intercept = ({ url }) => (url.includes('refresh=') ? [403, { message: 'read only' }] : undefined)
    const context = world.context()
    expect((await finishStep(wait, { ...SHOP, desiredRevision: '1.10.0' }, context)).status).toBe('Succeeded')
    expect(context.lines.filter((line) => line.startsWith('warn'))).toEqual([expect.stringContaining('read only')])
  })
})
