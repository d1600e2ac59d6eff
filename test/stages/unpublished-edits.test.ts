import { expect, it } from 'vitest'
import { tempDir } from '../support/runtime.ts'
import { createPipeline, PUSH } from '../support/stages/pipeline.ts'

const PROMOTE = 'promote dev --image app:1.0.0 --lookup never'

async function withSteps(choose) {
  const pipeline = await createPipeline()
  pipeline.configure(pipeline.stage('dev', { steps: choose(pipeline.steps) }))
  return pipeline
}

it.each([
  ['git-push', (steps) => steps.slice(0, 3)],
  ['git-commit and then git-push', (steps) => steps.slice(0, 2)],
  ['git-commit and then git-push', (steps) => [...steps.slice(0, 2), PUSH]],
])('a Stage that edits a clone and lacks %s fails', async (missing, choose) => {
  const { run } = await withSteps(choose)
  expect(await run(PROMOTE)).toMatchObject({
    exitCode: 1,
    text: expect.stringContaining(`It needs ${missing} after the edit`),
  })
  expect((await run('status')).json.stages[0].freight).toEqual([])
})

it('with a folder of its own it only warns, since the job may publish the edit', async () => {
  const { run } = await withSteps((steps) => steps.slice(0, 2))
  const result = await run(`${PROMOTE} --workdir ${tempDir()}`)
  expect(result).toMatchObject({ exitCode: 0, log: expect.stringMatching(/warn: .*no step publishes the edit/) })
})

it('a Stage that only reads its clone succeeds, with its health shown as not checked', async () => {
  const { run } = await withSteps((steps) => steps.slice(0, 1))
  expect((await run(PROMOTE)).json).toMatchObject({ status: 'Succeeded', healthChecked: false })
  expect((await run('status')).text).toMatch(/app:1\.0\.0 +not checked/)
})
