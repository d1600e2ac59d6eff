import { createHash, randomUUID } from 'node:crypto'
import { readFileSync, readlinkSync } from 'node:fs'
import os from 'node:os'
import type { Runtime } from '../runtime/runtime.ts'
import { codeOf } from '../values/errors.ts'
import type { Lease, Signature } from './records.ts'

/** Names the space in which process IDs mean the same. Runners that are made from one image share a host name. */
function machineID({ env }: Runtime): string {
  let marks = [env.RUNNER_NAME, env.RUNNER_TRACKING_ID]
  try {
    marks = [readFileSync('/proc/sys/kernel/random/boot_id', 'utf8'), readlinkSync('/proc/self/ns/pid')]
  } catch {
    // Only Linux has these.
  }
  const identity = JSON.stringify([os.hostname(), ...marks])
  return createHash('sha256').update(identity).digest('hex').slice(0, 16)
}

export function newLease(runtime: Runtime, signature: Signature): Omit<Lease, 'expiresAt'> {
  return { ...signature, id: randomUUID(), machine: machineID(runtime), pid: process.pid }
}

/** A process that was killed still has its ID until its parent asks after it, which in a container may be never. */
function isZombie(pid: number): boolean {
  try {
    return /\) Z [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks whether the process exists.
    return pid > 0 && process.kill(pid, 0) && !isZombie(pid)
  } catch (error) {
    return codeOf(error) !== 'ESRCH'
  }
}

/** A lease ends when it expires, or sooner if its holder ran on this machine and is gone. */
export function isLeaseValid(lease: Lease, runtime: Runtime): boolean {
  if (Date.parse(lease.expiresAt) <= runtime.clock.now().getTime()) return false
  return lease.machine !== machineID(runtime) || isRunning(lease.pid)
}

export const describeHolder = ({ actor, runURL }: Signature): string => (runURL ? `${actor} (${runURL})` : actor)
