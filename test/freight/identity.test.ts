// One artifact is one Freight, whether it was discovered or named.
import { describe, expect, it } from 'vitest'
import { autoPromote, manifest } from '../support/stages/manifests.ts'
import { createPipeline } from '../support/stages/pipeline.ts'

const down = (status) => (_, response) => response.writeHead(status).end()

it('a named tag is the Freight that discovery found and an upstream Stage verified', async () => {
  const { run, push, deployed } = await createPipeline()
  push('1.1.0')
  const [{ freight }] = (await run('reconcile')).json.promotions
  expect((await run('promote prod --image app:1.1.0')).json).toMatchObject({ status: 'Succeeded', freight })
  expect(deployed('prod')).toBe('1.1.0')
})

it('discovery finds named Freight again, and has nothing to promote', async () => {
  const { run, push } = await createPipeline()
  const digest = push('1.1.0')
  const { freight } = (await run('promote dev --image app:1.1.0')).json
  expect((await run('discover')).json.freight).toMatchObject([{ metadata: { name: freight }, images: [{ digest }] }])
  expect((await run('reconcile')).json.promotions).toEqual([])
})

describe('a tag that is pushed again', () => {
  async function pushedAgain(field) {
    const pipeline = await createPipeline({ field })
    const tested = pipeline.push('1.1.0')
    const [{ freight }] = (await pipeline.run('reconcile')).json.promotions
    pipeline.push('1.1.0')
    return { ...pipeline, tested, freight }
  }

  it('is new Freight, which earns its gates anew', async () => {
    const { run, freight, deployed } = await pushedAgain('Digest')
    const { json, text } = await run('promote prod --image app:1.1.0')
    expect([json.freight === freight, deployed('prod')]).toEqual([false, 'none'])
    expect(text).toMatch(/not verified in dev/)
  })

  it('leaves the tested build to steps that write its digest', async () => {
    const { run, freight, tested, deployed } = await pushedAgain('Digest')
    await run(`promote prod --freight ${freight}`)
    expect(deployed('prod')).toBe(tested)
  })

  it.each(['', ' --image app:1.1.0@DIGEST'])(
    'stops steps that write only the tag, in promote prod%s',
    async (flags) => {
      const { run, tested, deployed } = await pushedAgain('Tag')
      expect((await run(`promote prod${flags.replace('DIGEST', tested)}`)).text).toMatch(
        /refused: .* has been pushed again/,
      )
      expect(deployed('prod')).toBe('none')
    },
  )

  it('does not stop a rollback, which warns', async () => {
    const { run, push, deployed } = await pushedAgain('Tag')
    push('1.2.0')
    await run('reconcile')
    expect((await run('rollback dev')).log).toMatch(/warn: The rollback goes ahead, but may not restore the build/)
    expect(deployed('dev')).toBe('1.1.0')
  })
})

describe('the lookup of a named tag', () => {
  it('refuses one that the registry does not have, and stores nothing', async () => {
    const { run, state } = await createPipeline()
    expect((await run('promote dev --image app:1.1.O')).text).toMatch(/refused: The registry has no image .*:1\.1\.O/)
    expect(state.git('for-each-ref')).toBe('')
  })

  it.each([401, 404, 503])('takes the tag as given after one answer of %d without a reason', async (status) => {
    const { run, registry, deployed } = await createPipeline()
    registry.answer = down(status)
    expect((await run('promote dev --image app:1.1.0')).log).toMatch(/warn: .* could not be looked up/)
    expect(deployed('dev')).toBe('1.1.0')
    expect(registry.drain().length).toBeLessThanOrEqual(2)
  })

  it('falls back on the newest Freight with the tag, unless it is set to always', async () => {
    const { run, registry, push } = await createPipeline()
    push('1.1.0')
    const [{ freight }] = (await run('reconcile')).json.promotions
    registry.answer = down(503)
    expect((await run('promote prod --image app:1.1.0 --lookup always')).text).toMatch(/lookup is set to always/)
    expect((await run('promote prod --image app:1.1.0')).json).toMatchObject({ status: 'Succeeded', freight })
  })

  it.each(['app:1.1.0 --lookup never', `app:1.1.0@sha256:${'a'.repeat(64)}`])('asks nobody for %s', async (named) => {
    const { run, registry, deployed } = await createPipeline()
    await run(`promote dev --image ${named}`)
    expect([registry.drain(), deployed('dev')]).toEqual([[], '1.1.0'])
  })
})

it('artifacts that are not named stay as the Stage has them, and a refusal names Freight that would do', async () => {
  const { run, registry, push, configure, stage } = await createPipeline()
  const subscriptions = [registry.repoURL, `${registry.repoURL}-api`].map((repoURL) => ({ image: { repoURL } }))
  configure(
    manifest('Warehouse', 'shop', { subscriptions }),
    stage('dev'),
    stage('prod', { stages: ['dev'] }),
    autoPromote('dev'),
  )
  push('1.1.0')
  await run('reconcile')
  await run('promote prod')
  push('1.2.0')
  const [{ freight }] = (await run('reconcile')).json.promotions
  expect((await run('promote prod --image app:1.2.0')).text).toContain(`ID ${freight}. Name it with --freight`)
  await run('approve prod --image app:1.2.0')
  await run('promote prod --image app:1.2.0')
  expect((await run('status')).json.stages[1].release.toSorted()).toEqual(['app-api:1.1.0', 'app:1.2.0'])
})
