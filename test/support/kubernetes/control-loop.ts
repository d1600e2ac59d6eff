import { setTimeout as sleep } from 'node:timers/promises'

/**
 * Calls `reconcile` again and again, as a controller does. `stop` throws the last error that was more than a lost race,
 * so that a fake whose writes the real API server refuses does not go unnoticed.
 */
export function startControlLoop(reconcile, pauseMs) {
  let isStopped = false
  let failure
  const loop = (async () => {
    for (; !isStopped; await sleep(pauseMs)) {
      await reconcile().catch((error) => {
        if (error instanceof TypeError || [400, 403, 422].includes(error.status)) failure = error
      })
    }
  })()
  return {
    async stop() {
      isStopped = true
      await loop
      if (failure) throw failure
    },
  }
}
