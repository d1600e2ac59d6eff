import { readdirSync, rmSync, statSync } from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { ScratchFolders } from '../../src/runtime/scratch.ts'
import { tempDir } from '../support/runtime.ts'

test('folders are still made after the machine has cleaned up, and are all removed at the end', async () => {
  const parent = tempDir()
  const scratch = new ScratchFolders(parent)
  rmSync(path.dirname(await scratch.directory('first')), { recursive: true })
  const folders = await Promise.all([scratch.directory('a'), scratch.directory('b')])
  expect(folders.map((folder) => statSync(folder).isDirectory())).toEqual([true, true])
  await scratch.remove()
  expect(readdirSync(parent)).toEqual([])
})
