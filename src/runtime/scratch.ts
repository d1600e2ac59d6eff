// This uses `fs.promises` because Node loads that only on first use, and most step actions need no temporary folder.
import fs from 'node:fs'
import path from 'node:path'
import { errorCodeOf } from '../values/errors.ts'

/** Private temporary folders, which the host removes when the run ends. */
export class ScratchFolders {
  readonly #parent: string
  #root: Promise<string> | undefined

  constructor(parent: string) {
    this.#parent = parent
  }

  /** A new, empty folder that only this user can read. */
  async directory(label: string): Promise<string> {
    const root = (this.#root ??= this.#createRoot())
    try {
      return await fs.promises.mkdtemp(path.join(await root, `${label}-`))
    } catch (error) {
      // A machine deletes temporary folders that have been idle for days, and a server outlives them.
      if (errorCodeOf(error) !== 'ENOENT') throw error
      if (this.#root === root) this.#root = undefined
      return fs.promises.mkdtemp(path.join(await (this.#root ??= this.#createRoot()), `${label}-`))
    }
  }

  #createRoot(): Promise<string> {
    return fs.promises.mkdtemp(path.join(this.#parent, 'waybill-'))
  }

  async remove(): Promise<void> {
    const root = await this.#root?.catch(() => undefined)
    this.#root = undefined
    if (root) await fs.promises.rm(root, { recursive: true, force: true, maxRetries: 3 })
  }
}
