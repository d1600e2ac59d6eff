import type { Runtime } from './runtime.ts'

// Each run has its own `scratch`, which is the key.
const topicsByRun = new WeakMap<Runtime['scratch'], Set<string>>()

/** Gives one warning for each topic in a run, however many Applications and polls meet the same problem. */
export function warnOnce({ scratch, log }: Runtime, topic: string, message: string): void {
  const topics = topicsByRun.get(scratch) ?? new Set<string>()
  if (!topics.has(topic)) log.warn(message)
  topicsByRun.set(scratch, topics.add(topic))
}
