// Kargo's comparison forms of repository addresses. They feed Freight IDs, so they must not change.

// V8 would build the Unicode class of a literal at every start.
const withoutInvisibles = (url: string): string =>
  /[^ -~]/.test(url) ? url.replace(new RegExp(String.raw`\p{C}`, 'gu'), '') : url
const tidy = (url: string): string => withoutInvisibles(url).trim().toLowerCase()
const withoutGitSuffix = (path: string): string => path.replace(/\/$/, '').replace(/\.git$/, '')

export function normalizeGitURL(url: string): string {
  const lower = tidy(url)
  const full = /^(https?|ssh|file):\/\/(?:([^/]*)@)?([^?#]*)$/.exec(lower)
  if (full) {
    const [, scheme, user, rest = ''] = full
    return `${scheme}://${scheme === 'ssh' && user ? `${user}@` : ''}${withoutGitSuffix(rest)}`
  }
  const scp = /^((?:[\w.-]+@)?[\w.-]{2,}):(?!\/\/)\/?([^?]*)$/.exec(lower)
  return scp ? withoutGitSuffix(`ssh://${scp[1]}/${scp[2]}`) : url
}

const HUB = /^(?:docker\.io|index\.docker\.io|registry-1\.docker\.io)\//

export function normalizeImageURL(url: string): string {
  const bare = tidy(url)
    .replace(/@[^/]*$/, '')
    .replace(/:[^/]*$/, '')
  const namesHost = /^(?:[^/]*[.:][^/]*|localhost)\//.test(bare) && !HUB.test(bare)
  return namesHost ? bare : bare.replace(HUB, '').replace(/^library\//, '')
}

export function normalizeChartURL(url: string): string {
  return normalizeImageURL(tidy(url).replace(/^oci:\/\//, ''))
}

/** The URL without a password or token in it, for messages and records. */
export function withoutUserInfo(url: string): string {
  // Over HTTP a token may stand in the user's place. Elsewhere the user's name is part of the address, as in ssh://git@.
  return url.replace(/^(https?:\/\/)[^/]*@/i, '$1').replace(/^([a-z][a-z\d+.-]*:\/\/[^/:@]*):[^/]*@(?!sha\d+:)/i, '$1@')
}

/** An environment may pull from a registry or a project of its own, so only the last part of the path is compared. */
export function mayBeSameImage(left: string, right: string): boolean {
  const [one, other] = [left, right].map((url) => normalizeImageURL(url).split('/').at(-1))
  return one === other
}
