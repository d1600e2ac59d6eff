// The command on a disk that fills up, and with a server's text in its result.
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { serveReplies } from '../support/credentials/serve.ts'
import { treeOf } from '../support/files.ts'
import { runProcess, waybill } from '../support/product.ts'
import { tempDir } from '../support/runtime.ts'
import { PROJECT_ROOT } from '../support/tools.ts'

const stepsFile = (uses, config) =>
  path.join(tempDir({ 's.json': JSON.stringify({ steps: [{ uses, config }] }) }), 's.json')

describe.skipIf(process.platform === 'win32')('where no file can grow past 4 KiB', () => {
  const CLI = path.join(PROJECT_ROOT, 'dist/cli.js')
  const limited = (args, redirect, options) =>
    runProcess('bash', ['-c', `ulimit -f 4; "$@" ${redirect}`, 'bash', process.execPath, CLI, ...args], options)

  test.each([[[]], [['--json']]])('a result that is cut off fails the command %j', async (flags) => {
    const { code, stderr } = await limited(['eval', 'repeat("x", 9000)', ...flags], '> result')
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining('could not be written whole: EFBIG') })
  })

  test('a reader that stops early is no fault', async () => {
    const ended = await limited(['eval', 'repeat("x", 900000)'], '| head -c 1; exit ${PIPESTATUS[0]}')
    expect(ended).toMatchObject({ code: 0, stdout: 'x', stderr: '' })
  })

  test('a copy that does not fit replaces no file, and names the one at fault', async () => {
    const files = { 'in/a': 'new', 'in/b': 'x'.repeat(9000), 'out/a': 'old', 'out/b': 'old' }
    const folder = tempDir(files)
    const { code, stderr } = await limited(
      ['run', stepsFile('copy', { inPath: 'in', outPath: 'out' }), '--workdir', folder],
      '',
    )
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringMatching(/Cannot write \S+out\/b: EFBIG/) })
    expect(treeOf(folder)).toEqual(files)
  })
})

test.each([[[]], [['--json']]])("a server's text steers no terminal and no CI host %j", async (flags) => {
  const body = 'said \x1b]0;title\x07 \u009b2J \u202e ##vso[task.complete] ##teamcity[buildStop]'
  const { url } = await serveReplies([400, body])
  const { stdout, log } = await waybill(['run', stepsFile('http', { url }), ...flags])
  expect(stdout).toContain('said')
  expect(['\x1b', '\x07', '\u009b', '\u202e', '##vso[', '##teamcity['].filter((sign) => log.includes(sign))).toEqual([])
})

test('the value of eval reaches a pipe as it is', async () => {
  expect((await waybill(['eval', '"a\\x1b\\r##[b"'])).stdout).toBe('a\x1b\r##[b\n')
})
