// Merges texts more finely than git does: changes may touch, and may share a line. It knows no syntax, so the caller
// must check what the result means.
import { diffArrays } from 'diff'

const MAX_CHANGED_TOKENS = 5000

/** A bracket, or the text up to a bracket, a comma or the line's end. Each has the commas and space before it. */
const TOKEN = /[\s,]*(?:[[\]{}]|[^\s,[\]{}](?:[^\r\n,[\]{}]*[^\s,[\]{}])?|$)/g

/** Tokens that take the place of some of the base's. */
interface Hunk {
  start: number
  end: number
  tokens: string[]
}

// The added line break makes the first line's token look like that of any other line.
const tokensOf = (text: string): string[] => `\n${text}`.match(TOKEN)?.filter(Boolean) ?? []

function hunksOf(base: string[], side: string[]): Hunk[] | undefined {
  const changes = diffArrays(base, side, { maxEditLength: MAX_CHANGED_TOKENS })
  if (!changes) return undefined
  const hunks: Hunk[] = []
  let open: Hunk | undefined
  let at = 0
  for (const { added, removed, value } of changes) {
    if (!added && !removed) open = undefined
    else if (!open) hunks.push((open = { start: at, end: at, tokens: [] }))
    if (!added) at += value.length
    if (open) Object.assign(open, { end: at, tokens: added ? open.tokens.concat(value) : open.tokens })
  }
  return hunks
}

type JoinAdditions = (left: string[], right: string[]) => string[]

const oneAfterTheOther: JoinAdditions = (left, right) => [...left, ...right]

/** For two additions that both begin a new map or list, such as a kustomization's `images`. */
const withCommonStartOnce: JoinAdditions = (left, right) => {
  const different = right.findIndex((token, index) => token !== left[index])
  return different === -1 ? left : [...left, ...right.slice(different)]
}

/** Undefined if two hunks change the same tokens. */
function applyHunks(base: string[], sorted: Hunk[], join: JoinAdditions): string | undefined {
  const hunks: Hunk[] = []
  for (const hunk of sorted) {
    const last = hunks.at(-1)
    if (last?.start !== hunk.start || last.end !== hunk.end) {
      if (last && hunk.start < last.end) return undefined
      hunks.push({ ...hunk })
    } else if (last.tokens.join('') !== hunk.tokens.join('')) {
      // Both sides have added something here, or have filled the same empty brackets.
      if (!/^\s*(\[\s*\]|\{\s*\})?$/.test(base.slice(hunk.start, hunk.end).join(''))) return undefined
      last.tokens = join(last.tokens, hunk.tokens)
    }
  }
  let text = ''
  let at = 0
  for (const { start, end, tokens } of hunks) {
    text += base.slice(at, start).join('') + tokens.join('')
    at = end
  }
  return (text + base.slice(at).join('')).replace(/^\r?\n/, '')
}

/** The texts that the merge could be, the likeliest first. There are none if the two sides overlap. */
export function mergeTexts(baseText: string, leftText: string, rightText: string): string[] {
  if (baseText === leftText || leftText === rightText) return [rightText]
  if (baseText === rightText) return [leftText]
  const base = tokensOf(baseText)
  const [left, right] = [leftText, rightText].map((text) => hunksOf(base, tokensOf(text)))
  if (!left || !right) return []
  const sorted = [...left, ...right].sort((one, other) => one.start - other.start || one.end - other.end)
  return [oneAfterTheOther, withCommonStartOnce].flatMap((join) => applyHunks(base, sorted, join) ?? [])
}
