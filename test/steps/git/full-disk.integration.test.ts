import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { chmodSync } from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { createRemote } from '../../support/git.ts'
import { subjects } from '../../support/git/job.ts'
import { waybill } from '../../support/product.ts'
import { tempDir } from '../../support/runtime.ts'

const LIMIT_KIB = 64
const clone = (remote) => ({ uses: 'git-clone', config: { repoURL: remote.url, checkout: [{ path: 'out' }] } })
const edit = (contents) => ({ uses: 'file-write', config: { path: 'out/ours.txt', contents, overwrite: true } })
const commit = { uses: 'git-commit', config: { path: 'out', message: 'Promote' } }
const push = { uses: 'git-push', config: { path: 'out' } }

/** A limit on the size of git's files stands in for a full disk. With its signal ignored, a write past it fails. */
function runWithLittleRoom(steps) {
  const real = execFileSync('sh', ['-c', 'command -v git'], { encoding: 'utf8' }).trim()
  const folder = tempDir({
    'steps.json': JSON.stringify({ steps }),
    git: `#!/usr/bin/env bash\ntrap '' XFSZ\nulimit -f ${LIMIT_KIB}\nexec '${real}' "$@"\n`,
  })
  chmodSync(path.join(folder, 'git'), 0o755)
  return waybill(['run', 'steps.json'], { cwd: folder, env: { PATH: folder + path.delimiter + process.env.PATH } })
}

describe.skipIf(process.platform === 'win32')('with too little room', () => {
  test.each([
    ['a download', randomBytes(LIMIT_KIB * 4096)],
    ['a file that is checked out', 'a'.repeat(LIMIT_KIB * 4096)],
  ])('for %s, the run says so and pushes nothing', async (_, large) => {
    const remote = createRemote({ large })
    const { code, log } = await runWithLittleRoom([clone(remote), edit('1'), commit, push])
    expect([code, subjects(remote)]).toEqual([1, ['Start']])
    expect(log).toMatch(/Free some space on the disk/)
  })

  test("for another push's file, no later commit has that file cut off", async () => {
    const remote = createRemote()
    const large = 'a'.repeat(LIMIT_KIB * 4096)
    const theirs = remote.commit({ 'README.md': large }, { branch: 'theirs' })
    const command = ['git', '-C', remote.path, 'update-ref', 'refs/heads/main', theirs]
    const otherPush = { uses: 'exec', config: { command, writesFiles: false } }
    const { code, log } = await runWithLittleRoom([clone(remote), edit('1'), commit, otherPush, push, commit, push])
    expect([code, remote.show('README.md') === large]).toEqual([1, true])
    expect(log).toMatch(/Free some space on the disk/)
  })
})
