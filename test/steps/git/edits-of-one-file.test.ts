import { chmodSync } from 'node:fs'
import path from 'node:path'
import { describe, expect, it } from 'vitest'
import { INTEGRATION_POLICIES } from '../../../src/clients/git/push/integrate.ts'
import { createRemote } from '../../support/git.ts'
import { jobWithCommit, replayOf, startJob, subjects } from '../../support/git/job.ts'

const FILE = 'envs/prod env/versions.yaml'
const versions = (cart, shop) => ({ [FILE]: `cart: ${cart}\nshop: ${shop}\n` })

describe('when another push has changed the next line', () => {
  it.each(INTEGRATION_POLICIES)('%s lands both edits', async (integrationPolicy) => {
    const remote = createRemote(versions(1, 1))
    const job = await jobWithCommit(remote.url, { ...versions(1, 2), 'ours.txt': 'ours' })
    remote.commit({ ...versions(3, 1), 'theirs.txt': 'theirs' })
    await job.push({ integrationPolicy })
    expect([FILE, 'ours.txt', 'theirs.txt'].map((file) => remote.show(file))).toEqual([
      versions(3, 2)[FILE],
      'ours',
      'theirs',
    ])
    expect([job.read(FILE), job.git('status', '--short')]).toEqual([versions(3, 2)[FILE], ''])
  })

  it('a sparse, blobless checkout lands both, keeps the mode, and downloads no other file', async () => {
    const remote = createRemote({ ...versions(1, 1), 'large/file.txt': 'not wanted' })
    remote.git('config', 'uploadpack.allowFilter', 'true')
    const job = startJob()
    await job.clone(remote.url, { branch: 'main', sparse: ['envs'] }, { blobless: true })
    chmodSync(path.join(job.out, FILE), 0o755)
    await job.change(versions(1, 2))
    remote.commit(versions(3, 1))
    await job.push()
    expect([remote.show(FILE), remote.show('large/file.txt')]).toEqual([versions(3, 2)[FILE], 'not wanted'])
    expect(remote.git('ls-tree', 'main', FILE)).toMatch(/^100755/)
    expect(job.git('rev-list', '--objects', '--missing=print', 'HEAD')).toContain(
      `?${remote.git('rev-parse', 'main:large/file.txt')}`,
    )
  })

  it('a resumed promotion knows that its edit has landed, and does not undo a later one', async () => {
    const remote = createRemote(versions(1, 1))
    const job = await jobWithCommit(remote.url, versions(1, 2))
    remote.commit(versions(3, 1))
    const { commit } = (await job.push()).outputs
    const later = remote.commit(versions(3, 1))
    expect((await (await replayOf(job, remote.url, versions(1, 2))).push()).outputs.commit).toBe(commit)
    expect(remote.tip()).toBe(later)
  })

  it('a conflict in another file still stops the push', async () => {
    const remote = createRemote({ ...versions(1, 1), 'gone.yaml': 'a: 1\n' })
    const job = await jobWithCommit(remote.url, { ...versions(1, 2), 'gone.yaml': 'a: 2\n' })
    remote.commit({ ...versions(3, 1), 'gone.yaml': null })
    await expect(job.push()).rejects.toThrow('main in gone.yaml. Nothing was pushed.')
  })
})

describe.each(['RebaseOrMerge', 'AlwaysMerge'])('%s refuses', (integrationPolicy) => {
  it('two edits of one value, and names it', async () => {
    const remote = createRemote(versions(1, 1))
    const job = await jobWithCommit(remote.url, versions(1, 2))
    remote.commit(versions(1, 3))
    await expect(job.push({ integrationPolicy })).rejects.toThrow(`${FILE} (shop)`)
  })

  it("a new tag beside another push's digest, which git alone would merge", async () => {
    const values = (tag, digest) => ({ 'values.yaml': `image:\n  tag: ${tag}\n  a: 1\n  b: 1\n  digest: ${digest}\n` })
    const remote = createRemote(values('v1', 'one'))
    const job = await jobWithCommit(remote.url, values('v2', 'one'))
    remote.commit(values('v1', 'three'))
    await expect(job.push({ integrationPolicy })).rejects.toThrow('values.yaml (image.digest and tag)')
    expect(subjects(remote)).toEqual(['Change files', 'Start'])
  })
})
