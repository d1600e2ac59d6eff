import semver from 'semver'

/** A part is a bigint only when a double cannot hold it, so equal parts are always `===`. */
export type VersionPart = number | bigint

/** A semantic version as Masterminds/semver reads it. */
export interface Version {
  major: VersionPart
  minor: VersionPart
  patch: VersionPart
  /** The fourth number of `1.2.3.4`, which only a tag may have. A missing one counts as 0. */
  revision?: VersionPart
  /** Without its `-`. Empty for a release. */
  prerelease: string
  /** Without its `+`. It takes no part in ordering. */
  metadata: string
  original: string
}

const MAX_LENGTH = 256
const MAX_PART = 2n ** 64n - 1n
const MAX_EXACT_DIGITS = 15

const LOOSE_VERSION =
  /^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?(?:\.(\d+))?(?:-([\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*))?(?:\+([\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*))?$/
const STRICT_CORE = /^v?(?:0|[1-9]\d*)\.(?:0|[1-9]\d*)\.(?:0|[1-9]\d*)(?!\d)/
const NUMBER_WITH_LEADING_ZERO = /(?:^|\.)0\d+(?:\.|$)/

function parsePart(digits = '0'): VersionPart {
  const number = Number(digits)
  return Number.isSafeInteger(number) ? number : BigInt(digits)
}

/**
 * Reads `1.2.3`, `v1.2`, `2024.01.05` and their like. With `strict`, there must be three parts and no leading zeros;
 * the `v` is still allowed. Masterminds refuses `1.2.3.4`, so that is read only with `fourNumbers`.
 */
export function parseVersion(
  text: string,
  options: { strict?: boolean; fourNumbers?: boolean } = {},
): Version | undefined {
  const match = text.length > MAX_LENGTH ? null : LOOSE_VERSION.exec(text)
  if (!match || (options.strict && !STRICT_CORE.test(text))) return undefined
  if (match[4] !== undefined && !options.fourNumbers) return undefined
  const prerelease = match[5] ?? ''
  if (prerelease !== '' && NUMBER_WITH_LEADING_ZERO.test(prerelease)) return undefined
  const major = parsePart(match[1])
  const minor = parsePart(match[2])
  const patch = parsePart(match[3])
  if (text.length > MAX_EXACT_DIGITS && (major > MAX_PART || minor > MAX_PART || patch > MAX_PART)) return undefined
  const version = { major, minor, patch, prerelease, metadata: match[6] ?? '', original: text }
  return match[4] === undefined ? version : { ...version, revision: parsePart(match[4]) }
}

/** The version in full, with no `v`. */
export function formatVersion({ major, minor, patch, prerelease, metadata }: Version): string {
  return `${major}.${minor}.${patch}${prerelease && `-${prerelease}`}${metadata && `+${metadata}`}`
}

const compareValues = <T>(left: T, right: T): number => (left === right ? 0 : left < right ? -1 : 1)

/** Compares only the first one, two or three numbers. */
export function compareLeadingParts(left: Version, right: Version, count: number): number {
  if (left.major !== right.major || count === 1) return compareValues(left.major, right.major)
  if (left.minor !== right.minor || count === 2) return compareValues(left.minor, right.minor)
  return compareValues(left.patch, right.patch)
}

function compareIdentifier(left: string, right: string): number {
  if (left.length <= MAX_EXACT_DIGITS && right.length <= MAX_EXACT_DIGITS) return semver.compareIdentifiers(left, right)
  // npm's semver rounds long numbers. Masterminds reads 64 bits exactly, and anything longer as text.
  const [leftIsNumber, rightIsNumber] = [left, right].map((text) => /^\d+$/.test(text) && BigInt(text) <= MAX_PART)
  if (leftIsNumber !== rightIsNumber) return leftIsNumber ? -1 : 1
  return leftIsNumber ? compareValues(BigInt(left), BigInt(right)) : compareValues(left, right)
}

function comparePrereleases(left: string, right: string): number {
  if (left === right) return 0
  if (left === '' || right === '') return left === '' ? 1 : -1
  const leftNames = left.split('.')
  const rightNames = right.split('.')
  for (const [index, name] of leftNames.entries()) {
    const other = rightNames[index]
    if (name !== other) return other === undefined ? 1 : compareIdentifier(name, other)
  }
  return -1
}

/** -1, 0 or 1 by precedence, oldest first. */
export function compareVersions(left: Version, right: Version): number {
  return (
    compareLeadingParts(left, right, 3) ||
    compareValues(left.revision ?? 0, right.revision ?? 0) ||
    comparePrereleases(left.prerelease, right.prerelease)
  )
}
