import { withoutRetries } from '../../runtime/retry.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { warnOnce } from '../../runtime/warn-once.ts'
import { messageOf } from '../../values/errors.ts'
import { isForbiddenByKubernetes } from './cluster.ts'

/** Warns of a refusal, unless this run has warned of the same `consequence` before. */
export const warnOfRefusal = (runtime: Runtime, consequence: string, refusal: Error): void =>
  warnOnce(runtime, consequence, `${consequence} ${refusal.message}`)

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
