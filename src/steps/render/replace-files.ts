import { randomUUID } from 'node:crypto'
import { mkdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs'
import path from 'node:path'
import { replaceFile } from '../../runtime/atomic-file.ts'

/** Copies files that belong together. All are written before any is replaced, so a full disk changes none of them. */
export async function replaceFilesTogether(files: { source: string; destination: string }[]): Promise<void> {
  const planned = files.map((file) => ({
    ...file,
    temporary: path.join(path.dirname(file.destination), `.waybill-${randomUUID()}.tmp`),
  }))
  try {
    for (const { source, destination, temporary } of planned) {
      mkdirSync(path.dirname(destination), { recursive: true })
      const { mode } = statSync(destination, { throwIfNoEntry: false }) ?? statSync(source)
      await replaceFile(temporary, readFileSync(source), { mode: mode & 0o777 })
    }
    for (const { destination, temporary } of planned) renameSync(temporary, destination)
  } finally {
    for (const { temporary } of planned) rmSync(temporary, { force: true })
  }
}
