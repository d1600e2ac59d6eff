import { ConfigError } from '../values/errors.ts'
import { compareLeadingParts, compareVersions, parseVersion, type Version } from './version.ts'

export interface Constraint {
  allows(version: Version): boolean
}

/** The version after an operator. `1.2` and `1.2.x` are both 1.2.0 with a precision of 2; `*` has a precision of 0. */
interface Bound {
  version: Version
  precision: number
}
type VersionTest = (version: Version) => boolean

const MAX_LENGTH = 512
const MAX_ALTERNATIVES = 32

const SPACE = String.raw`[ \t\n\f\r]`
const PART = String.raw`[\dxX*|]+`
const IDENTIFIERS = String.raw`[\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*`
const VERSION_PATTERN = String.raw`v?${PART}(?:\.${PART}){0,3}(?:-${IDENTIFIERS})?(?:\+${IDENTIFIERS})?`
const HYPHEN_RANGE = new RegExp(`${SPACE}*(${VERSION_PATTERN})${SPACE}+-${SPACE}+(${VERSION_PATTERN})${SPACE}*`, 'g')
const TERM = new RegExp(
  `${SPACE}*(?:(!=|>=|=>|<=|=<|~>|[=><~^])${SPACE}*)?(${VERSION_PATTERN})(?:${SPACE}*,(?!$)|${SPACE}+|$)`,
  'gy',
)

/** Allows the bound and later versions whose first `count` numbers are the same as the bound's. */
function atLeastWithSameLeadingParts({ version: bound }: Bound, count: number): VersionTest {
  return (version) => compareLeadingParts(version, bound, count) === 0 && compareVersions(version, bound) >= 0
}

function atLeast({ version: bound }: Bound): VersionTest {
  return (version) => compareVersions(version, bound) >= 0
}

function tildeRange(bound: Bound): VersionTest {
  const { major, minor, patch } = bound.version
  const isZero = major === 0 && minor === 0 && patch === 0
  // Masterminds reads ~0.0.0 as "anything".
  if (bound.precision === 0 || (bound.precision === 3 && isZero)) return atLeast(bound)
  return atLeastWithSameLeadingParts(bound, Math.min(bound.precision, 2))
}

function caretRange(bound: Bound): VersionTest {
  if (bound.version.major > 0 || bound.precision === 1) return atLeastWithSameLeadingParts(bound, 1)
  return atLeastWithSameLeadingParts(bound, bound.version.minor > 0 || bound.precision === 2 ? 2 : 3)
}

function testForOperator(operator: string, bound: Bound): VersionTest {
  const { version: limit, precision } = bound
  const isRange = precision === 1 || precision === 2
  const compare = isRange
    ? (version: Version) => compareLeadingParts(version, limit, precision)
    : (version: Version) => compareVersions(version, limit)
  switch (operator) {
    case '>':
      return (version) => compare(version) > 0
    case '>=':
    case '=>':
      return atLeast(bound)
    case '<':
      return (version) => compareVersions(version, limit) < 0
    case '<=':
    case '=<':
      return precision === 0
        ? testForOperator(operator, { version: limit, precision: 2 })
        : (version) => compare(version) <= 0
    case '!=':
      return (version) => compare(version) !== 0 || (precision === 2 && version.prerelease !== limit.prerelease)
    case '~':
    case '~>':
      return tildeRange(bound)
    case '^':
      return caretRange(bound)
    default:
      return precision >= 3 ? (version) => compare(version) === 0 : tildeRange(bound)
  }
}

function parseBound(pattern: string, fourNumbers: boolean): Bound | undefined {
  const [, numbers = '', prerelease = ''] = /^v?([^+-]+)(-[^+]+)?/.exec(pattern) ?? []
  const parts = numbers.split('.')
  if (parts.length > 3 && !fourNumbers) return undefined
  const wildcard = parts.findIndex((part) => /^[xX*]$/.test(part))
  const given = wildcard < 0 ? parts : parts.slice(0, wildcard)
  const version = parseVersion((given.join('.') || '0') + prerelease, { fourNumbers })
  return version && { version, precision: given.length }
}

/** Parses one side of a `||`: a list of terms that must all hold. Undefined if the text is not such a list. */
function parseAlternative(text: string, fourNumbers: boolean): VersionTest | undefined {
  const tests: VersionTest[] = []
  let admitsPrereleases = false
  let consumed = 0
  for (const [term, operator = '=', pattern = ''] of text.matchAll(TERM)) {
    const bound = parseBound(pattern, fourNumbers)
    if (!bound) return undefined
    const test = testForOperator(operator, bound)
    // A bound with three numbers stands for all its revisions, as `1.2` stands for all its patches.
    tests.push((version) => test(version.revision && bound.precision < 4 ? { ...version, revision: 0 } : version))
    admitsPrereleases ||= bound.version.prerelease !== ''
    consumed += term.length
  }
  if (tests.length === 0 || consumed < text.length) return undefined
  return (version) => (admitsPrereleases || version.prerelease === '') && tests.every((test) => test(version))
}

/**
 * Reads a constraint in the dialect of Masterminds/semver, which Kargo and Helm use. It is not npm's. With `fourNumbers`
 * a bound may also be like `1.2.3.4`.
 */
export function parseConstraint(text: string, { fourNumbers = false } = {}): Constraint {
  if (text.length > MAX_LENGTH) {
    throw new ConfigError(`A version constraint can have ${MAX_LENGTH} characters, and this one has ${text.length}.`)
  }
  const texts = text.replace(HYPHEN_RANGE, '>= $1, <= $2 ').split('||')
  if (texts.length > MAX_ALTERNATIVES) {
    throw new ConfigError(`A version constraint can have ${MAX_ALTERNATIVES} alternatives, not ${texts.length}.`)
  }
  const alternatives = texts.map((alternative) => {
    const test = parseAlternative(alternative, fourNumbers)
    if (test) return test
    throw new ConfigError(
      `${JSON.stringify(text)} is not a version constraint. Write one like "^1.2", "1.x" or ">=1.2.0, <2 || 3.0.1".`,
    )
  })
  return { allows: (version) => alternatives.some((test) => test(version)) }
}
