// Reads the version in an image's or a git repository's tag, which may have a prefix, as in `shop/v1.2.3`.
import { parseVersion, type Version } from './version.ts'

export interface TagVersion {
  /** What stands before the version and its `v`, such as `shop/`. Only tags with the same prefix can be compared. */
  prefix: string
  version: Version
}

const MAX_TAG_LENGTH = 256
// A number that begins a word, perhaps after a `v`, or that follows a letter. A later number of `1.2.3` is neither.
const VERSION_START = /(?<=[^A-Za-z\d])(?<!\d\.)v?\d|(?<=[A-Za-z])\d/g
const COMMIT_HASH = /(?<![A-Za-z\d])g?(?=\d*[a-f])[\da-f]{7,}(?![A-Za-z\d]|\.\d)/g

const numberCountOf = ({ original }: Version): number => /^v?[\d.]+/.exec(original)?.[0].split('.').length ?? 0

/**
 * Where a tag can be split in several ways, the fullest version wins, and then one that begins a word. So `jdk17-1.2.3`
 * is not version 17 of `jdk`, and `s3-100` is not version 3 of `s`.
 */
export function parseTagVersion(tag: string): TagVersion | undefined {
  const plain = parseVersion(tag, { fourNumbers: true })
  if (plain) return { prefix: '', version: plain }
  if (tag.length > MAX_TAG_LENGTH || /^v?\d+\.\d/.test(tag)) return undefined

  let best: (TagVersion & { rank: number }) | undefined
  // The digits in a commit's hash are no version, so the hash is blanked out for the search.
  for (const { index } of tag.replace(COMMIT_HASH, (hash) => 'x'.repeat(hash.length)).matchAll(VERSION_START)) {
    const prefix = tag.slice(0, index)
    const version = parseVersion(tag.slice(index), { fourNumbers: true })
    const beginsWord = !/[A-Za-z]$/.test(prefix)
    // What follows three numbers, as in `web-1.2.3_4`, is part of that version, even if that makes it invalid.
    if (!version || !/[A-Za-z]/.test(prefix) || /\d\.\d+\.\d/.test(prefix) || (best && !beginsWord)) continue
    const rank = 2 * Math.min(numberCountOf(version), 3) + Number(beginsWord)
    if (!best || rank > best.rank) best = { prefix, version, rank }
  }
  return best && { prefix: best.prefix, version: best.version }
}
