import { setMaxListeners } from 'node:events'
import type { Runtime } from '../runtime/runtime.ts'
import { formatDuration } from '../values/duration.ts'
import { Failure, messageOf } from '../values/errors.ts'
import { describeHolder, isLeaseValid, newLease } from './lease.ts'
import type { Change, Ledger } from './ledger.ts'
import type { Lease, Signature } from './records.ts'
import type { Draft, Snapshot } from './snapshot.ts'

const DEFAULT_LEASE_MS = 5 * 60_000
const DEFAULT_WAIT_MS = 60 * 60_000
const LONGEST_BEAT_MS = 15_000

export interface LeaseTimes {
  leaseMs?: number
  /** How long to wait for other runs of the Stage. */
  waitMs?: number
}

export interface LeaseOptions extends LeaseTimes {
  /** For a rollback: whether it takes the Stage from this holder, and goes ahead of all who wait. */
  displaces?: (snapshot: Snapshot, holder: Lease) => boolean
}

/** The lease ran out and another run took the Stage, or the promotion was aborted. */
export class LeaseLost extends Failure {}

interface Turn<T> {
  result: T
  hasLeft: boolean
}

/** The right to change one Stage. Runs get it in the order in which they asked. */
export class StageLease {
  /** Aborts when the run is cancelled or the lease is lost. */
  readonly signal: AbortSignal
  readonly #runtime: Runtime
  readonly #ledger: Ledger
  readonly #stage: string
  readonly #lease: Omit<Lease, 'expiresAt'>
  readonly #times: Required<LeaseTimes>
  readonly #displaces: LeaseOptions['displaces']
  readonly #stop = new AbortController()
  readonly #cancel = (): void => this.#stop.abort(this.#runtime.signal.reason)
  #hasJoined = false
  #hasLeft = false
  #heartbeat: NodeJS.Timeout | undefined

  constructor(runtime: Runtime, ledger: Ledger, stage: string, signature: Signature, options: LeaseOptions = {}) {
    this.#runtime = runtime
    this.#ledger = ledger
    this.#stage = stage
    this.#lease = { ...newLease(runtime, signature), ...(options.displaces && { rollback: true }) }
    this.#displaces = options.displaces
    this.#times = { leaseMs: options.leaseMs ?? DEFAULT_LEASE_MS, waitMs: options.waitMs ?? DEFAULT_WAIT_MS }
    this.signal = this.#stop.signal
    setMaxListeners(0, this.signal)
    runtime.signal.addEventListener('abort', this.#cancel)
  }

  /**
   * A transaction that happens only while this run holds the Stage. The first one waits for its turn.
   * If `isLast` says so of its result, it also gives the Stage back, which saves a push.
   */
  async transact<T>(message: string, change: Change<T>, isLast?: (result: T) => boolean): Promise<T> {
    const deadline = this.#now() + this.#times.waitMs
    if (!this.#hasJoined) this.#runtime.signal.throwIfAborted()
    const subject = (turn: Turn<T> | undefined): string => (turn ? message : `Queue for ${this.#stage}`)
    for (;;) {
      const turn = await this.#ledger.transact(subject, (draft) => {
        this.#renew(draft)
        if (this.#holderAhead(draft)) return undefined
        this.#moveToFront(draft)
        const result = change(draft)
        const hasLeft = isLast?.(result) ?? false
        if (hasLeft) this.#leave(draft)
        return { result, hasLeft }
      })
      this.#hasJoined = true
      this.#hasLeft = turn?.hasLeft ?? false
      this.#scheduleBeat()
      if (turn) return turn.result
      await this.#awaitTurn(deadline)
    }
  }

  /** Takes the Stage before there is anything to record, which costs a push of its own. */
  async acquire(): Promise<void> {
    if (!this.#hasJoined) await this.transact(`Take ${this.#stage}`, () => {})
  }

  /** Never throws: a lease that could not be given back expires. */
  async release(): Promise<void> {
    this.#runtime.signal.removeEventListener('abort', this.#cancel)
    this.#stop.abort()
    clearTimeout(this.#heartbeat)
    if (!this.#hasJoined || this.#hasLeft) return
    await this.#ledger.transact(`Release ${this.#stage}`, this.#leave).catch((error: unknown) => {
      this.#runtime.log.warn(`Stage ${this.#stage} stays held until its lease expires. ${messageOf(error)}`)
    })
  }

  readonly #isOwn = ({ id }: Lease): boolean => id === this.#lease.id

  readonly #leave = (draft: Draft): void => {
    const record = draft.editStage(this.#stage)
    record.leases = record.leases.filter((lease) => !this.#isOwn(lease))
  }

  #now(): number {
    return this.#runtime.clock.now().getTime()
  }

  #holderAhead(snapshot: Snapshot): Lease | undefined {
    const first = snapshot
      .stage(this.#stage)
      .leases.find((lease) => this.#isOwn(lease) || isLeaseValid(lease, this.#runtime))
    return first && !this.#isOwn(first) && !this.#displaces?.(snapshot, first) ? first : undefined
  }

  /** Strikes off those ahead that have lapsed, and a holder that is displaced. Once struck off, they cannot come back. */
  #moveToFront(draft: Draft): void {
    const record = draft.editStage(this.#stage)
    const place = record.leases.findIndex(this.#isOwn)
    const [, ...waiting] = record.leases.slice(0, place).filter((lease) => isLeaseValid(lease, this.#runtime))
    record.leases = [...record.leases.slice(place, place + 1), ...waiting, ...record.leases.slice(place + 1)]
  }

  /** Extends the lease only once a third of it is used, so that a quiet run makes few commits. */
  #renew(draft: Draft): void {
    const { leases } = draft.editStage(this.#stage)
    const own = leases.find(this.#isOwn)
    const expiresAt = new Date(this.#now() + this.#times.leaseMs).toISOString()
    if (!own && this.#hasJoined) {
      throw new LeaseLost(
        `This run no longer holds Stage ${this.#stage}: its promotion was aborted or displaced by a rollback, or its lease expired and ` +
          'another run took over. It has stopped, and recorded nothing more.',
      )
    }
    if (!own) leases.push({ ...this.#lease, expiresAt })
    else if (Date.parse(own.expiresAt) - this.#now() < (this.#times.leaseMs * 2) / 3) own.expiresAt = expiresAt
  }

  async #awaitTurn(deadline: number): Promise<void> {
    let announced: string | undefined
    for (let pause = 250; ; pause = Math.min(pause * 1.5, 5000)) {
      const holder = this.#holderAhead(this.#ledger.latest)
      if (!holder) return
      const held = `Stage ${this.#stage} is held by ${describeHolder(holder)}`
      if (this.#now() >= deadline) {
        throw new Failure(`${held}, and was not free within ${formatDuration(this.#times.waitMs)}. Try again later.`)
      }
      if (announced !== holder.id) this.#runtime.log.info(`${held}. Waiting for it.`)
      announced = holder.id
      await this.#runtime.clock.sleep(pause, this.signal).catch(() => this.signal.throwIfAborted())
      await this.#ledger.read()
    }
  }

  /** A real timer, not the runtime's clock: it must tick beside the work, however the work waits. */
  #scheduleBeat(): void {
    clearTimeout(this.#heartbeat)
    if (this.signal.aborted || this.#hasLeft) return
    this.#heartbeat = setTimeout(() => void this.#beat(), Math.min(this.#times.leaseMs / 4, LONGEST_BEAT_MS)).unref()
  }

  async #beat(): Promise<void> {
    try {
      await this.#ledger.transact(`Keep holding ${this.#stage}`, (draft) => this.#renew(draft))
    } catch (error) {
      if (error instanceof LeaseLost) this.#stop.abort(error)
      else this.#runtime.log.warn(`The lease on Stage ${this.#stage} could not be renewed. ${messageOf(error)}`)
    }
    this.#scheduleBeat()
  }
}
