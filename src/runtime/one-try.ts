import { formatDuration } from '../values/duration.ts'
import type { Runtime } from './runtime.ts'

/** For a question that the run can do without: the work gets one try and a deadline, and logs no progress. */
export async function withOneTry<T>(
  runtime: Runtime,
  limitMs: number,
  work: (runtime: Runtime) => Promise<T>,
): Promise<T> {
  const stop = new AbortController()
  const cancel = (): void => stop.abort(runtime.signal.reason)
  const timer = setTimeout(() => stop.abort(new Error(`No answer came within ${formatDuration(limitMs)}.`)), limitMs)
  runtime.signal.throwIfAborted()
  runtime.signal.addEventListener('abort', cancel)
  // A client logs its error and then sleeps before it retries. This clock's sleep throws that error, which ends the retries.
  let lastMessage = ''
  const once: Runtime = {
    ...runtime,
    signal: stop.signal,
    log: { ...runtime.log, info: (message) => void (lastMessage = message) },
    clock: {
      now: () => runtime.clock.now(),
      sleep: () =>
        Promise.reject(
          new Error(lastMessage.replace(/^Trying (\S+) again after:/, '$1:').replace(/ Trying again in .*/, '')),
        ),
    },
  }
  const stopped = new Promise<never>((_, reject) =>
    stop.signal.addEventListener('abort', () => reject(stop.signal.reason as Error)),
  )
  try {
    return await Promise.race([work(once), stopped])
  } finally {
    clearTimeout(timer)
    runtime.signal.removeEventListener('abort', cancel)
  }
}
