import { chmodSync, statSync } from 'node:fs'
import { expect, test } from 'vitest'
import copy from '../../../src/steps/files/copy.ts'
import { treeOf, workspaceWith } from '../../support/files.ts'
import { tempDir } from '../../support/runtime.ts'

test('a folder is merged over what is there, with its modes and without .git, links or what is ignored', async () => {
  const files = {
    'in/run.sh': 'new',
    'in/a/b.log': '',
    'in/a/keep.log': 'k',
    'in/tmp/x': '',
    'in/.git': 'gitdir',
    'out/run.sh': 'old',
    'out/own': 'o',
  }
  const { run, tree, at, context } = workspaceWith(files, { links: { 'in/link': 'run.sh' } })
  chmodSync(at('in/run.sh'), 0o755)
  await run(copy, { inPath: './in', outPath: './out', ignore: '# logs\r\n*.log\r\n!keep.log\r\ntmp/\r\n' })
  expect(tree('out')).toEqual({ 'run.sh': 'new', 'a/keep.log': 'k', own: 'o' })
  expect(statSync(at('out/run.sh')).mode & 0o777).toBe(0o755)
  expect(context.lines).toContain('warn: Symbolic links are not copied: link.')
})

test.each([
  ['new/deep/b', { 'new/deep/b': 'text' }],
  ['dir', { 'dir/a': 'text' }],
  ['a', {}],
])('a file goes to %s', async (outPath, added) => {
  const files = { a: 'text', 'dir/other': '' }
  const { run, tree } = workspaceWith(files)
  await run(copy, { inPath: 'a', outPath })
  expect(tree()).toEqual({ ...files, ...added })
})

test.each([
  ['*\n!apps/', ['apps/a.env', 'apps/a.yaml', 'apps/db/b.yaml']],
  ['*.yaml\n*.env\n!apps/db', ['apps/db/b.yaml']],
  ['*\n!apps\n*.env', ['apps/a.yaml', 'apps/db/b.yaml']],
  ['*.env\n/*\n!/apps', ['apps/a.yaml', 'apps/db/b.yaml']],
  ['*\n!*/\n!*.yaml', ['apps/a.yaml', 'apps/db/b.yaml', 'top.yaml']],
  ['apps\n!apps/db\ntop.yaml', []],
])('ignore %j copies %j', async (ignore, want) => {
  const names = ['apps/a.env', 'apps/a.yaml', 'apps/db/b.yaml', 'top.yaml']
  const { run, tree, context } = workspaceWith(Object.fromEntries(names.map((name) => [`in/${name}`, ''])))
  await run(copy, { inPath: 'in', outPath: 'out', ignore })
  expect(Object.keys(tree('out')).sort()).toEqual(want)
  expect(context.lines.some((line) => line.includes('No file of in is copied'))).toBe(want.length === 0)
})

test('a folder can be copied into itself, twice', async () => {
  const { run, tree } = workspaceWith({ 'in/a': '1' })
  for (let round = 0; round < 2; round++) await run(copy, { inPath: 'in', outPath: 'in/copy' })
  expect(tree('in')).toEqual({ a: '1', 'copy/a': '1' })
})

test.each([
  [{ inPath: 'missing', outPath: 'out' }, 'There is no file or folder "missing"'],
  [{ inPath: 'in', outPath: '../out' }, 'leads outside the workspace'],
  [{ inPath: 'in', outPath: 'out' }, 'through a symbolic link'],
  [{ inPath: 'in/a', outPath: 'repo/.git/config' }, 'inside a .git folder'],
  [{ inPath: 'in', outPath: 'taken' }, 'a folder is in its place'],
])('%j is refused, and nothing is written', async (config, reason) => {
  const outside = tempDir()
  const { run, tree } = workspaceWith(
    { 'in/a': '1', 'in/sub/b': '2', 'out/own': '', 'taken/sub/b/c': '' },
    { links: { 'out/sub': outside } },
  )
  const before = tree()
  await expect(run(copy, config)).rejects.toThrow(reason)
  expect([tree(), treeOf(outside)]).toEqual([before, {}])
})
