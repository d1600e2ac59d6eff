import { describe, expect, it, onTestFinished } from 'vitest'
import { abortPromotion } from '../../../src/stages/operations/abort.ts'
import { verify } from '../../../src/stages/operations/verify.ts'
import { promotionHistory } from '../../../src/stages/views/history.ts'
import { listen, replyJson } from '../../support/server.ts'
import { manifest, request, stage, TAG } from '../../support/stages/manifests.ts'
import { createWorld, MINUTE } from '../../support/stages/world.ts'

const EXTERNAL = { annotations: { 'waybill.dev/verification': 'external' } }
const prod = stage('prod', { stages: ['dev'] })
const isOpenTo = async (world, tag) => (await world.promote('prod', tag)).status === 'Succeeded'
const give = async (world, verdict, tag = undefined) =>
  verify(world.job('dev'), { verdict, freight: tag && (await world.named(tag)) })

/** Its Stage dev asks a server about each tag, and `passing` holds the tags that are well. */
async function analysed(metadata = {}, name = 'smoke') {
  const passing = new Set()
  const server = await listen((request, response) =>
    replyJson(response, 200, { ok: passing.has(request.url.slice(1)) }),
  )
  onTestFinished(server.close)
  const metric = {
    name: 'well',
    successCondition: 'result.ok',
    provider: { web: { url: `${server.url}/{{ args.tag }}` } },
  }
  const template = manifest('AnalysisTemplate', 'smoke', { args: [{ name: 'tag' }], metrics: [metric] })
  const verification = { analysisTemplates: [{ name }], args: [{ name: 'tag', value: '${{ vars.tag }}' }] }
  const dev = stage('dev', { metadata, spec: { verification, vars: [{ name: 'tag', value: TAG }] } })
  return Object.assign(await createWorld([dev, prod, template]), { passing, server })
}

describe('health', () => {
  it.each([
    ['Healthy', 'Succeeded', true],
    ['Progressing', 'Succeeded', true],
    ['Unknown', 'Succeeded', true],
    ['Unhealthy', 'Failed', false],
  ])("that is %s when a job's verdict of success comes ends as %s", async (health, status, verified) => {
    const world = await createWorld([stage('dev')])
    await world.promote('dev', 'v1', { awaitVerdict: true })
    world.health.v1 = health
    expect((await verify(world.job('dev'), { verdict: 'success' })).status).toBe(status)
    expect(world.status('dev').verified).toBe(verified)
  })

  it.each([
    ['Unhealthy', 'Failed', 0.5],
    ['Progressing', 'Failed', 30],
    ['Unknown', 'Errored', 30],
  ])('that stays %s ends as %s after %s minutes', async (health, status, minutes) => {
    const world = await createWorld([stage('dev')])
    const start = world.clock.now()
    world.health.v1 = health
    expect(await world.promote('dev', 'v1')).toMatchObject({
      status,
      message: expect.stringContaining(`${health}. Pods wait.`),
    })
    expect((world.clock.now() - start) / MINUTE).toBeCloseTo(minutes, 0.7)
    expect(world.status('dev')).toMatchObject({ verified: false, health: { status: health } })
    expect(world.current('dev')).toEqual(['v1'])
  })

  it.each([
    ['promote', (world) => world.promote('dev', 'v1')],
    ['verify', (world) => verify(world.job('dev'), {})],
    ['reconcile', (world) => world.reconcile()],
  ])('is left to a later %s, which runs no step again', async (_, later) => {
    const world = await createWorld([stage('dev')])
    world.health.v1 = 'Progressing'
    expect((await world.promote('dev', 'v1', { suspendAt: world.inMinutes(1) })).status).toBe('Suspended')
    world.health = {}
    await later(world)
    expect(world.status('dev')).toMatchObject({ verified: true, promotion: { status: 'Succeeded', number: 1 } })
    expect(world.deployed).toEqual(['dev v1'])
  })

  it.each([
    ['a newer promotion', (world) => world.promote('dev', 'v2'), 'v2'],
    ['abort', (world) => abortPromotion(world.job('dev'), {}), 'v1'],
  ])('is no longer waited for after %s', async (_, act, current) => {
    const world = await createWorld([stage('dev')])
    world.health.v1 = 'Progressing'
    await world.promote('dev', 'v1', { suspendAt: world.inMinutes(1) })
    await act(world)
    expect(world.current('dev')).toEqual([current])
    expect((await promotionHistory(world.ledger, 'dev', 5)).at(-1)).toMatchObject({
      status: 'Succeeded',
      verification: { phase: 'Aborted' },
    })
  })
})

describe('analysis', () => {
  it('gets its arguments, keeps the gate shut when it fails, and can be run again', async () => {
    const world = await analysed()
    expect(await world.promote('dev', '1.10')).toMatchObject({ status: 'Failed', verification: { phase: 'Failed' } })
    expect(await isOpenTo(world, '1.10')).toBe(false)
    world.passing.add('1.10')
    expect((await verify(world.job('dev'), {})).status).toBe('Succeeded')
    expect(await isOpenTo(world, '1.10')).toBe(true)
  })

  it('does not begin before the Stage is healthy', async () => {
    const world = await analysed()
    world.health.v1 = 'Unhealthy'
    await world.promote('dev', 'v1')
    expect(world.server.requests).toEqual([])
  })

  it('ends in Error when its template is missing', async () => {
    const world = await analysed({}, 'smok')
    expect(await world.promote('dev', 'v1')).toMatchObject({
      status: 'Errored',
      message: expect.stringMatching(/Did you mean "smoke"/),
    })
    expect(await isOpenTo(world, 'v1')).toBe(false)
  })

  it('is not replaced by a verdict, nor the verdict by it', async () => {
    const world = await analysed(EXTERNAL)
    await world.promote('dev', 'v1')
    expect((await give(world, 'success')).status).toBe('Failed')
    world.passing.add('v1')
    expect((await verify(world.job('dev'), {})).verification.phase).toBe('Pending')
    expect(await isOpenTo(world, 'v1')).toBe(false)
    await give(world, 'success')
    expect(await isOpenTo(world, 'v1')).toBe(true)
  })
})

describe('a verdict', () => {
  it.each([
    ['success', 'Succeeded', true],
    ['failure', 'Failed', false],
    ['cancelled', 'Aborted', false],
    ['skipped', 'Failed', false],
  ])('of %s ends as %s', async (verdict, status, opens) => {
    const world = await createWorld([stage('dev'), prod])
    expect(await world.promote('dev', 'v1', { awaitVerdict: true })).toMatchObject({
      status: 'Succeeded',
      verification: { phase: 'Pending' },
    })
    await world.reconcile()
    expect(await isOpenTo(world, 'v1')).toBe(false)
    expect((await give(world, verdict)).status).toBe(status)
    expect(await isOpenTo(world, 'v1')).toBe(opens)
  })

  it('of failure takes a verification back', async () => {
    const world = await createWorld([stage('dev'), prod])
    await world.promote('dev', 'v1')
    await give(world, 'failure')
    expect((await give(world, undefined)).verification.phase).toBe('Pending')
    expect(await isOpenTo(world, 'v1')).toBe(false)
  })

  it('of failure does not wait for health', async () => {
    const world = await createWorld([stage('dev'), prod])
    await world.promote('dev', 'v1')
    world.health.v1 = 'Progressing'
    await world.promote('dev', 'v1', { suspendAt: world.clock.now() })
    expect((await give(world, 'failure')).verification).toMatchObject({ phase: 'Failed', by: 'verdict' })
    expect(await isOpenTo(world, 'v1')).toBe(false)
  })

  it('of success does not overrule the last analysis', async () => {
    const world = await analysed(EXTERNAL)
    world.passing.add('v1')
    await world.promote('dev', 'v1')
    world.passing.clear()
    await give(world, undefined)
    expect([(await give(world, 'success')).status, await isOpenTo(world, 'v1')]).toEqual(['Failed', false])
  })

  it.each([
    ['a step', [{ uses: 'wait' }]],
    ['health', undefined],
  ])('is awaited if the run that resumes a wait for %s asks for one', async (_, steps) => {
    const world = await createWorld([stage('dev', { steps }), prod])
    world.health.v1 = 'Progressing'
    expect((await world.promote('dev', 'v1', { suspendAt: world.clock.now() })).status).toBe('Suspended')
    Object.assign(world, { isMerged: true, health: {} })
    expect((await world.promote('dev', 'v1', { awaitVerdict: true })).verification.phase).toBe('Pending')
  })

  describe('on Freight that another origin carries over', () => {
    const requestedFreight = ['shop', 'ads'].map((origin) => request(origin, { direct: true }))
    const manifests = [stage('dev', { spec: { requestedFreight } }), prod]

    it('is still awaited', async () => {
      const world = await createWorld(manifests)
      await world.promote('dev', 'v1', { awaitVerdict: true })
      await world.promote('dev', 'a1', { origin: 'ads' })
      expect(await isOpenTo(world, 'v1')).toBe(false)
      await give(world, 'success')
      expect(await isOpenTo(world, 'v1')).toBe(true)
    })

    it('counts against the Freight that it names', async () => {
      const world = await createWorld(manifests)
      await world.promote('dev', 'v1')
      await world.promote('dev', 'a1', { origin: 'ads' })
      await give(world, 'failure', 'v1')
      expect(await isOpenTo(world, 'v1')).toBe(false)
    })
  })

  it('that comes late counts for the Freight that it names, not for the current', async () => {
    const world = await createWorld([stage('dev', { metadata: EXTERNAL }), prod])
    for (const tag of ['v1', 'v2']) await world.promote('dev', tag)
    await give(world, 'success', 'v1')
    expect([await isOpenTo(world, 'v1'), await isOpenTo(world, 'v2')]).toEqual([true, false])
  })

  it('is refused for Freight that the Stage never had, or is not known to run', async () => {
    const world = await createWorld([stage('dev', { metadata: EXTERNAL })])
    expect((await give(world, 'success')).message).toBe('No Freight has been promoted to Stage dev.')
    await world.promote('dev', 'v1')
    world.broken.add('v2')
    await world.promote('dev', 'v2')
    expect((await give(world, 'success', 'v2')).message).toMatch(/has not been promoted/)
    expect((await give(world, 'success')).message).toMatch(/a later promotion has changed it, or failed/)
  })

  it('cannot be asked for by a misspelt annotation', async () => {
    const world = await createWorld([
      stage('dev', { metadata: { annotations: { 'waybill.dev/verification': 'extern' } } }),
    ])
    await expect(world.promote('dev', 'v1')).rejects.toThrow(/only value is "external"/)
  })
})
