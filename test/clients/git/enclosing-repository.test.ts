import { chownSync } from 'node:fs'
import path from 'node:path'
import { expect, it } from 'vitest'
import { findEnclosingRoot, gitInEnclosingRepository } from '../../../src/clients/git/enclosing-repository.ts'
import { git } from '../../support/git.ts'
import { tempDir, testRuntime } from '../../support/runtime.ts'

function repository() {
  const root = tempDir({ 'sub/file': '' })
  git(root, 'init', '--template=')
  git(root, 'remote', 'add', 'origin', 'https://git.example.com/deploy')
  return root
}

it("reads another user's checkout from a folder inside it", async () => {
  const root = repository()
  const runtime = testRuntime({ env: { GIT_TEST_ASSUME_DIFFERENT_OWNER: '1' } })
  const inside = gitInEnclosingRepository(runtime, path.join(root, 'sub'))
  expect(await inside.run(['config', '--get', 'remote.origin.url'])).toBe('https://git.example.com/deploy')
  expect(await findEnclosingRoot(inside)).toBe(root)
})

// Only root can give a folder away.
it.runIf(process.getuid?.() === 0)("names the owner of a stranger's repository above our folder", async () => {
  const root = repository()
  for (const folder of [root, path.join(root, '.git')]) chownSync(folder, 1001, 1001)
  await expect(findEnclosingRoot(gitInEnclosingRepository(testRuntime(), path.join(root, 'sub')))).rejects.toThrow(
    `another user owns it. If you trust it, run: git config --global --add safe.directory ${root}`,
  )
})
