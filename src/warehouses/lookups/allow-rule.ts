import { compileRegex } from '../../expression/regex.ts'
import type { SubscribedRepo } from '../../resources/subscribed-repos.ts'

/** The tags that the subscription's allow rule picks. A faulty pattern picks none, and is left for discovery to report. */
export async function tagsPickedByAllowRule(
  subscription: SubscribedRepo | undefined,
  tags: readonly string[],
): Promise<string[]> {
  const sources = subscription?.allowPatterns ?? []
  const patterns = await Promise.all(sources.map((source) => compileRegex(source).catch(() => undefined)))
  return tags.filter((tag) => patterns.some((pattern) => pattern?.test(tag)))
}
