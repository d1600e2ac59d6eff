import { createHash } from 'node:crypto'
import { globSync, readFileSync } from 'node:fs'
import path from 'node:path'
import { run } from './run.ts'
import type { Source, Tool } from './tool.ts'

interface BuildOptions {
  flags?: string[]
  env?: Record<string, string>
}

/** A Go program of this repository, which is built again when its source changes. */
export function goProgram(folder: string, { flags = [], env = {} }: BuildOptions = {}): Tool {
  const cwd = path.join(import.meta.dirname, '../..', folder)
  const hash = createHash('sha256').update(flags.join(' '))
  for (const name of globSync(['go.mod', '*.go'], { cwd }).sort()) hash.update(readFileSync(path.join(cwd, name)))
  const build: Source = {
    description: `go build in ${folder}`,
    async install({ file, signal }) {
      await run('go', ['build', ...flags, '-o', file, '.'], { cwd, signal, env: { ...process.env, ...env } })
    },
  }
  return { version: hash.digest('hex'), sources: [build] }
}
