import { expect, it, vi } from 'vitest'
import { MemoryLedger } from '../../src/ledger/ledger.ts'
import { LeaseLost, StageLease } from '../../src/ledger/stage-lease.ts'
import { fakeClock, testRuntime } from '../support/runtime.ts'

function contest({ realTime = false } = {}) {
  const ledger = new MemoryLedger()
  const runtime = testRuntime(realTime ? { realTime } : { clock: fakeClock() })
  const lock = (actor, times = {}) => new StageLease(runtime, ledger, 'dev', { actor }, times)
  return { ledger, runtime, lock, actors: () => ledger.latest.stage('dev').leases.map(({ actor }) => actor) }
}
const nothing = () => {}

it('serves runs in the order in which they asked', async () => {
  const { lock, actors } = contest()
  const [first, ...others] = ['a', 'b', 'c', 'd'].map((actor) => lock(actor, { leaseMs: 1e12, waitMs: 1e12 }))
  await first.transact('', nothing)
  const served = []
  const waiting = others.map((other, index) => other.transact('', () => served.push(index)).then(() => other.release()))
  await vi.waitFor(() => expect(actors()).toEqual(['a', 'b', 'c', 'd']))
  expect(served).toEqual([])
  await first.release()
  await Promise.all(waiting)
  expect([served, actors()]).toEqual([[0, 1, 2], []])
})

it('names the holder when it gives up waiting, and leaves the queue', async () => {
  const { lock, actors } = contest()
  await lock('a').transact('', nothing)
  const impatient = lock('b', { waitMs: 60_000 })
  await expect(impatient.transact('', nothing)).rejects.toThrow('Stage dev is held by a, and was not free within 1m.')
  await impatient.release()
  expect(actors()).toEqual(['a'])
})

it('lets a holder go on after its lease expired, but only while nobody has taken over', async () => {
  const { lock, runtime, actors } = contest()
  const slow = lock('slow')
  await slow.transact('', nothing)
  runtime.clock.advance(3_600_000)
  await slow.transact('', nothing)
  await lock('next').transact('', nothing)
  await expect(slow.transact('', nothing)).rejects.toThrow(LeaseLost)
  await slow.release()
  expect(actors()).toEqual(['next'])
})

it('does not judge a process ID of another machine', async () => {
  const { lock, ledger } = contest()
  await lock('elsewhere').transact('', (draft) => Object.assign(draft.editStage('dev').leases[0], { pid: 2 ** 31 - 2 }))
  await ledger.transact('', (draft) => (draft.editStage('dev').leases[0].machine = 'another'))
  await expect(lock('b', { waitMs: 0 }).transact('', nothing)).rejects.toThrow(/held by elsewhere/)
})

it('renews its lease by itself, and aborts its signal once the lease is gone', async () => {
  const { lock, ledger } = contest({ realTime: true })
  const holder = lock('a', { leaseMs: 200 })
  await holder.transact('', nothing)
  const expiry = () => Date.parse(ledger.latest.stage('dev').leases[0].expiresAt)
  const first = expiry()
  await vi.waitFor(() => expect(expiry()).toBeGreaterThan(first + 100), 30_000)
  await ledger.transact('', (draft) => (draft.editStage('dev').leases = []))
  await vi.waitFor(() => expect(holder.signal.reason).toBeInstanceOf(LeaseLost), 30_000)
})
