import { withoutRetries } from '../../runtime/retry.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { messageOf } from '../../values/errors.ts'
import { isForbiddenByKubernetes } from './cluster.ts'

// A run is known by its scratch folders, since each of its steps gets a context of its own.
const warningsByRun = new WeakMap<Runtime['scratch'], Set<string>>()

/** Warns of a refusal, unless this run has warned of the same `consequence` before. */
export function warnOfRefusal({ scratch, log }: Runtime, consequence: string, refusal: Error): void {
  const given = warningsByRun.get(scratch) ?? new Set<string>()
  if (!given.has(consequence)) log.warn(`${consequence} ${refusal.message}`)
  warningsByRun.set(scratch, given.add(consequence))
}

/** For a read that only explains a result. It gives undefined if that fails, and warns once if the role lacks it. */
export async function readIfPossible<T>(
  runtime: Runtime,
  consequence: string,
  read: () => Promise<T>,
): Promise<T | undefined> {
  try {
    return await withoutRetries(read)
  } catch (error) {
    runtime.signal.throwIfAborted()
    if (isForbiddenByKubernetes(error)) warnOfRefusal(runtime, consequence, error)
    else runtime.log.debug(messageOf(error))
    return undefined
  }
}
