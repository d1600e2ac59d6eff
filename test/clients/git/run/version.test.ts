import { execFileSync } from 'node:child_process'
import { chmodSync, existsSync } from 'node:fs'
import path from 'node:path'
import { describe, expect, it } from 'vitest'
import { Git } from '../../../../src/clients/git/run/git.ts'
import { createRemote } from '../../../support/git.ts'
import { requireLogin, serveWith } from '../../../support/git/serve.ts'
import { tempDir, testRuntime } from '../../../support/runtime.ts'
import { fixedCredentials } from '../../../support/step.ts'

const remote = createRemote()

/** A fake of another version of git: a script that gives that version, runs `before`, and hands on to the real git. */
function fakeGit(version, before = '') {
  const real = execFileSync('sh', ['-c', 'command -v git'], { encoding: 'utf8' }).trim()
  const folder = tempDir({
    git: `#!/bin/sh\n[ "$1" = version ] && touch "$0.asked" && echo 'git version ${version}' && exit\n${before}\nexec '${real}' "$@"\n`,
  })
  chmodSync(path.join(folder, 'git'), 0o755)
  const git = new Git(testRuntime({ env: { PATH: folder + path.delimiter + process.env.PATH } }), remote.path)
  return { git, wasAsked: () => existsSync(path.join(folder, 'git.asked')) }
}

async function listRefs({ git }, password) {
  const { repoURL } = await serveWith(remote, requireLogin('me:right-one'))
  const credentials = fixedCredentials({ username: 'me', password })
  return git.remote({ url: repoURL, credentials }).run(['ls-remote', repoURL])
}

describe.skipIf(process.platform === 'win32')("git's version", () => {
  it('is blamed for a login that was never sent', async () => {
    await expect(listRefs(fakeGit('2.30.2', 'unset GIT_CONFIG_COUNT'), 'right-one')).rejects.toThrow(
      'Git 2.30.2 is too old: it did not send the credential. Install git 2.38 or newer.',
    )
  })

  it.each(['2.34.1', '3.0.0'])('%s is not blamed for a wrong password', async (version) => {
    await expect(listRefs(fakeGit(version), 'wrong-one')).rejects.toThrow(/the server refused the credential/)
  })

  it('is blamed for an option that it lacks only if it is old', async () => {
    const args = ['rev-list', '--from-the-future']
    await expect(fakeGit('2.37.1 (Apple Git-137.1)').git.run(args)).rejects.toThrow(/^Git 2.37.1 is too old/)
    await expect(fakeGit('2.38.0.windows.1').git.run(args)).rejects.toThrow(/^git rev-list failed/)
  })

  it('is not asked while all goes well', async () => {
    const fake = fakeGit('2.39.5')
    expect(await listRefs(fake, 'right-one')).toContain('refs/heads/main')
    expect(fake.wasAsked()).toBe(false)
  })
})
