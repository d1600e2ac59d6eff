import { expect, it, onTestFinished, vi } from 'vitest'
import { RegistryThrottle } from '../../../src/clients/registry/throttle.ts'
import { mapInParallel } from '../../../src/runtime/parallel.ts'
import { withRetries } from '../../../src/runtime/retry.ts'
import { testRuntime } from '../../support/runtime.ts'

/** Sends requests, eight at once and with six attempts each, to a fake registry. Time is simulated. */
async function simulate(count, statusAt) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'Date'], now: 0 })
  onTestFinished(() => void vi.useRealTimers())
  const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))
  const runtime = testRuntime({ clock: { now: () => new Date(), sleep } })
  const throttle = new RegistryThrottle(runtime)
  const rule = { attempts: 6, onResult: ({ status }) => (status === 429 ? { message: 'Refused.' } : undefined) }
  const request = async () => {
    const status = statusAt(Date.now())
    await sleep(20)
    return { status }
  }
  const replies = mapInParallel(Array.from({ length: count }), 8, () =>
    withRetries(runtime, rule, () => throttle.run(request)),
  )
  await vi.runAllTimersAsync()
  return { refused: (await replies).filter(({ status }) => status === 429).length, seconds: Date.now() / 1000 }
}

function oneEvery(gapMs) {
  let last = -Infinity
  return (now) => (now - last < gapMs ? 429 : ((last = now), 200))
}

it.each([1000, 2000])('gets every request through a limit of one in %i ms', async (gapMs) => {
  const { refused, seconds } = await simulate(100, oneEvery(gapMs))
  expect(refused).toBe(0)
  expect(seconds).toBeLessThan((1.3 * 100 * gapMs) / 1000)
})

it('returns to full speed after a single refusal', async () => {
  let refusals = 1
  expect((await simulate(500, () => (refusals-- > 0 ? 429 : 200))).seconds).toBeLessThan(20)
})

it('gives up within a minute on a quota that is used up', async () => {
  const { refused, seconds } = await simulate(8, () => 429)
  expect([refused, seconds < 60]).toEqual([8, true])
})
