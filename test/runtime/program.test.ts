import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { runProgram } from '../../src/runtime/program.ts'
import { pathWithFakePrograms } from '../support/fake-programs.ts'
import { tempDir, testRuntime } from '../support/runtime.ts'

describe.skipIf(process.platform === 'win32')('in a clone that has programs of its own', () => {
  const [cwd, installed] = [tempDir(), tempDir()]
  for (const folder of [cwd, path.join(cwd, 'bin')])
    pathWithFakePrograms(folder, { tool: 'echo clone', own: 'echo clone' })
  pathWithFakePrograms(installed, { tool: 'echo "$0"', outer: 'tool' })
  const run = async (PATH, program, env = {}) =>
    (await runProgram(testRuntime({ env: { PATH } }), program, [], { cwd, env })).stdout.trim()

  test.each(['.', '', 'bin', './bin'])(
    'the PATH entry "%s" is searched by neither Waybill nor its child',
    async (entry) => {
      const PATH = `${entry}:${installed}`
      expect([await run(PATH, 'tool'), await run(PATH, 'outer')]).toEqual([`${installed}/tool`, `${installed}/tool`])
      await expect(run(PATH, 'own')).rejects.toThrow('Cannot run own: it is not installed, or not on PATH.')
    },
  )

  test.each(['.', '', undefined])('a child does not search its folder when PATH is %j', async (PATH) => {
    expect(await run(PATH, path.join(installed, 'outer'))).toBe('')
  })

  test('a path, or a PATH entry that is given for this one program, reaches them', async () => {
    expect([await run(installed, './own'), await run(installed, 'own', { PATH: 'bin' })]).toEqual(['clone', 'clone'])
  })
})
