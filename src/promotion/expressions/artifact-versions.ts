// Recognises an expression's result that is a tag, version or commit ID of the Freight, so that it stays text.
import type { FreightSet } from '../../resources/freight-set.ts'
import {
  ArtifactVersion,
  type ConfigObject,
  scalarPrintedAs,
  type UntypedValue,
  withoutFinalNewline,
} from '../../values/config-value.ts'

/** A shorter part of a version, such as its major number, is more likely meant as a number. */
const MIN_PART_LENGTH = 6

const versionsIn = ({ items }: FreightSet): (string | undefined)[] =>
  items.flatMap(({ images = [], commits = [], charts = [], artifacts = [] }) => [
    ...images.flatMap(({ tag, digest, annotations = {} }) => [
      tag,
      digest,
      annotations['org.opencontainers.image.revision'],
      annotations['org.opencontainers.image.version'],
    ]),
    ...commits.flatMap(({ id, tag }) => [id, tag]),
    ...[...charts, ...artifacts].map(({ version }) => version),
  ])

/** Whether the template reads something that can hold a version. A count that only equals a tag is then left alone. */
function mayReadVersion(template: string, vars: ConfigObject): boolean {
  const names: string[] = template.match(/[\w-]+/g) ?? []
  return (
    /From\s*\(|Metadata\s*\(|\boutputs\b/.test(template) ||
    Object.entries(vars).some(([name, value]) => value instanceof ArtifactVersion && names.includes(name))
  )
}

/** The rendered value, as an `ArtifactVersion` if it is one that could be taken for a number, a boolean or null. */
export function markArtifactVersion(
  rendered: string | UntypedValue,
  { template, vars, freight }: { template: string; vars: ConfigObject; freight: FreightSet },
): string | UntypedValue {
  const isQuoted = typeof rendered === 'string'
  const result = isQuoted ? rendered : rendered.result
  if (typeof result !== 'string') return rendered
  const text = withoutFinalNewline(result)
  if (scalarPrintedAs(text) === undefined && !/^\d+$/.test(text)) return rendered
  const isVersion = versionsIn(freight).some(
    (version) => version === text || (text.length >= MIN_PART_LENGTH && version?.includes(text)),
  )
  return isVersion && mayReadVersion(template, vars) ? new ArtifactVersion(result, isQuoted) : rendered
}
