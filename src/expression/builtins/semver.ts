import { ConfigError } from '../../values/errors.ts'
import { parseConstraint } from '../../versions/constraint.ts'
import { compareVersions, formatVersion, parseVersion, type Version, type VersionPart } from '../../versions/version.ts'
import { signatureRule } from '../check/signatures.ts'
import { BOOL, INT, STRING } from '../check/types.ts'
import { quoteForMessage, RawExpressionError } from '../error.ts'
import { asString } from '../model/coerce.ts'
import { Boxed, type Method, type Type, UINT64, Unsigned, type Value } from '../model/value.ts'
import type { Builtins } from './builtin.ts'

const VERSION: Type = { kind: 'struct', id: 'semver.Version', methods: () => METHODS }
const PARSING_STEPS = 50

class VersionValue extends Boxed {
  readonly version: Version

  constructor(version: Version) {
    super()
    this.version = version
  }

  get type(): Type {
    return VERSION
  }

  toString(): string {
    return formatVersion(this.version)
  }

  serialised(): string {
    return this.toString()
  }
}

const tryParseVersion = (value: Value | undefined): Version | undefined =>
  value instanceof VersionValue ? value.version : parseVersion(asString(value))

function asVersion(value: Value | undefined): Version {
  const version = tryParseVersion(value)
  if (!version) throw new RawExpressionError(`Cannot read ${quoteForMessage(asString(value))} as a semantic version.`)
  return version
}

const getterMethod = (returns: Type, read: (version: Version) => Value): Method => ({
  params: [],
  returns,
  run: ({ version }: VersionValue) => read(version),
})

const comparisonMethod = (returns: Type, read: (order: number) => Value): Method => ({
  params: [VERSION],
  returns,
  run: ({ version }: VersionValue, [other]) => read(compareVersions(version, asVersion(other))),
})

const increment = (part: VersionPart): bigint => BigInt(part) + 1n

const prefixOf = ({ original }: Version): string => (original.startsWith('v') ? 'v' : '')

const incrementMethod = (numbers: (version: Version) => VersionPart[]): Method =>
  getterMethod(VERSION, (version) => new VersionValue(asVersion(prefixOf(version) + numbers(version).join('.'))))

const setterMethod = (part: 'prerelease' | 'metadata'): Method => ({
  params: [STRING],
  returns: VERSION,
  run({ version }: VersionValue, [argument]) {
    const text = asString(argument)
    const changed = parseVersion(prefixOf(version) + formatVersion({ ...version, [part]: text }))
    if (changed?.[part] === text) return new VersionValue(changed)
    throw new RawExpressionError(`${quoteForMessage(text)} cannot be the ${part} of a semantic version.`)
  },
})

const METHODS: Record<string, Method> = {
  Major: getterMethod(UINT64, ({ major }) => new Unsigned(major, 64)),
  Minor: getterMethod(UINT64, ({ minor }) => new Unsigned(minor, 64)),
  Patch: getterMethod(UINT64, ({ patch }) => new Unsigned(patch, 64)),
  Prerelease: getterMethod(STRING, ({ prerelease }) => prerelease),
  Metadata: getterMethod(STRING, ({ metadata }) => metadata),
  Original: getterMethod(STRING, ({ original }) => original),
  String: getterMethod(STRING, formatVersion),
  IncMajor: incrementMethod(({ major }) => [increment(major), 0, 0]),
  IncMinor: incrementMethod(({ major, minor }) => [major, increment(minor), 0]),
  // The patch after 1.2.3-rc.1 is 1.2.3.
  IncPatch: incrementMethod(({ major, minor, patch, prerelease }) => [
    major,
    minor,
    prerelease ? patch : increment(patch),
  ]),
  SetPrerelease: setterMethod('prerelease'),
  SetMetadata: setterMethod('metadata'),
  Compare: comparisonMethod(INT, (order) => order),
  Equal: comparisonMethod(BOOL, (order) => order === 0),
  LessThan: comparisonMethod(BOOL, (order) => order < 0),
  LessThanEqual: comparisonMethod(BOOL, (order) => order <= 0),
  GreaterThan: comparisonMethod(BOOL, (order) => order > 0),
  GreaterThanEqual: comparisonMethod(BOOL, (order) => order >= 0),
}

const PARTS = {
  Major: 'major',
  Minor: 'minor',
  Patch: 'patch',
  Prerelease: 'prerelease',
  Metadata: 'metadata',
} as const

export const SEMVER_BUILTINS: Builtins = {
  semverParse: {
    type: signatureRule(VERSION, [STRING]),
    run(frame, text) {
      frame.spendSteps(PARSING_STEPS)
      return new VersionValue(asVersion(text))
    },
  },
  semverDiff: {
    type: signatureRule(STRING, [STRING, STRING], [VERSION, VERSION], [STRING, VERSION], [VERSION, STRING]),
    run(frame, ...args) {
      frame.spendSteps(2 * PARSING_STEPS)
      const [left, right] = args.map(tryParseVersion)
      if (!left || !right) return 'Incomparable'
      return Object.entries(PARTS).find(([, part]) => left[part] !== right[part])?.[0] ?? 'None'
    },
  },
  semverSatisfies: {
    type: signatureRule(BOOL, [STRING, STRING], [VERSION, STRING]),
    run(frame, version, constraint) {
      const text = asString(constraint)
      frame.spendSteps(PARSING_STEPS * (2 + text.length))
      try {
        return parseConstraint(text).allows(asVersion(version))
      } catch (error) {
        throw error instanceof ConfigError ? new RawExpressionError(error.message) : error
      }
    },
  },
}
