import { describe, expect, it } from 'vitest'
import yamlUpdate from '../../../src/steps/edit/yaml-update.ts'
import copy from '../../../src/steps/files/copy.ts'
import fileWrite from '../../../src/steps/files/file-write.ts'
import { createRemote, git } from '../../support/git.ts'
import { startJob } from '../../support/git/job.ts'
import { tempDir } from '../../support/runtime.ts'
import { runStep } from '../../support/step.ts'

const remote = createRemote({
  '.gitignore': 'secret-*\n!secret-public.yaml\nnode_modules\nbuild\n*.tgz\n',
  'secret-tracked.yaml': 'a: 1\n',
})
const warningsOf = (job) => job.context.lines.filter((line) => line.startsWith('warn: '))
const write = (job, file) =>
  runStep(fileWrite, { path: `out/${file}`, contents: 'a: 2\n', overwrite: true }, job.context)

async function cloned(files = {}) {
  const job = startJob({ files })
  await job.clone(remote.url)
  return job
}

describe('a file that git ignores', () => {
  it('is named with its rule if a step wrote it, even when there is nothing else to commit', async () => {
    const job = await cloned()
    await write(job, 'prod/secret-db.yaml')
    expect((await job.commit()).status).toBe('Skipped')
    expect(warningsOf(job)).toEqual([expect.stringContaining('ignores it: prod/secret-db.yaml (.gitignore:1).')])
  })

  it('is named if a step edited it', async () => {
    const job = await cloned()
    job.write({ 'build/values.yaml': 'a: 1\n' })
    await runStep(yamlUpdate, { path: 'out/build/values.yaml', updates: [{ key: 'a', value: 2 }] }, job.context)
    await job.commit()
    expect(warningsOf(job)).toEqual([expect.stringContaining('build/values.yaml (.gitignore:4)')])
  })

  it('is named if a step copied it, unless it is a downloaded dependency', async () => {
    const job = await cloned({ 'in/secret-a': '', 'in/charts/db-1.0.0.tgz': '', 'in/node_modules/a/index.js': '' })
    await runStep(copy, { inPath: 'in', outPath: 'out/app' }, job.context)
    await job.commit()
    expect(warningsOf(job)).toEqual([expect.stringContaining('ignores it: app/secret-a (.gitignore:1).')])
  })

  it("is not named if a script made it, it is tracked or let in again, or it is outside the commit's path", async () => {
    const job = await cloned()
    job.write({ 'build/app.js': '', 'app/new.yaml': '' })
    for (const file of ['secret-tracked.yaml', 'secret-public.yaml']) await write(job, file)
    await job.commit()
    await write(job, 'secret-elsewhere.yaml')
    await job.commit({ path: 'out/app' })
    expect(warningsOf(job)).toEqual([])
  })
})

it.each([
  ['the default one', { '.config/git/ignore': '*.yaml\n.env\n' }],
  ['a named one', { '.gitconfig': '[core]\nexcludesFile = ~/ignore\n', ignore: '*.yaml\n.env\n' }],
])("a global excludes file, %s, hides no step's file, and no other in silence", async (_, home) => {
  const job = startJob({ env: { HOME: tempDir(home) } })
  git(remote.parent, 'clone', remote.url, job.out)
  await write(job, 'new.yaml')
  await job.change({ '.env': 'secret' })
  expect(job.git('show', '--name-only', '--format=')).toBe('new.yaml')
  expect(warningsOf(job)).toEqual([expect.stringContaining('global excludes file: .env.')])
})
