import { fstatSync, writeFileSync } from 'node:fs'
import { errorCodeOf } from '../../values/errors.ts'

const STDOUT = 1

/** Writes results, and remembers a write that failed. It never throws, so that a promotion does not stop halfway. */
export class Stdout {
  /** Why something that was to be printed is missing. A reader that has gone, as after `| head`, does not count. */
  error: unknown

  constructor() {
    process.stdout.on('error', (error) => this.#remember(error))
  }

  write(text: string): void {
    try {
      const stats = fstatSync(STDOUT)
      // Node's own stream takes a write to a file for done even if only a part of it fitted.
      if (stats.isFIFO() || stats.isSocket() || process.stdout.isTTY) process.stdout.write(text)
      else writeFileSync(STDOUT, text)
    } catch (error) {
      this.#remember(error)
    }
  }

  #remember(error: unknown): void {
    if (errorCodeOf(error) !== 'EPIPE') this.error ??= error
  }
}
