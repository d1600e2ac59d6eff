// The values of one version of a file, in the form in which a merge compares them with those of another.
import type { FileFormat } from '../../../documents/format.ts'
import { SourceText, type Splice } from '../../../documents/source-text.ts'
import { childOf, type DocumentNode, resolveAlias } from '../../../documents/tree.ts'
import { yaml } from '../../../documents/yaml/format.ts'
import { ConfigError } from '../../../values/errors.ts'

export interface VersionedValue {
  kind: 'scalar' | 'map' | 'list'
  /** Equal for equal values, whatever their quotes, comments and order of keys. `1.10` and `1.1` differ. */
  fingerprint: string
  /** A list's item has its name as its key, if it has one. */
  members: { key: string | undefined; value: VersionedValue }[]
  /** Where and how a scalar is written, if that is on one line. */
  written?: Splice
  /** The text of a literal block scalar. */
  block?: string
}

/** What tells a list's item or a file's document from the others, wherever it stands among them. */
function nameOf(node: DocumentNode, source: SourceText): string | undefined {
  const metadata = childOf(node, 'metadata')
  const parts = childOf(metadata, 'name')
    ? [childOf(node, 'kind'), childOf(metadata, 'namespace'), childOf(metadata, 'name')]
    : [childOf(node, 'name'), childOf(node, 'alias')]
  return parts.flatMap((part) => source.textOf(part) ?? []).join('/') || undefined
}

function scalarFingerprint(node: DocumentNode, source: SourceText): string {
  const target = resolveAlias(node)
  const alias = node.kind === 'alias' ? `*${node.name} ` : ''
  // The members of an anchored map or list are compared where they are written.
  if (target.kind !== 'scalar') return alias
  const value = typeof target.value === 'string' ? JSON.stringify(target.value) : source.textOf(target)
  return `${alias}${target.tag ?? ''} ${value ?? null}`
}

function listOf(items: DocumentNode[], source: SourceText): VersionedValue {
  const members = items.map((item) => ({ key: nameOf(item, source), value: valueOf(item, source) }))
  return { kind: 'list', fingerprint: `[${members.map(({ value }) => value.fingerprint).join()}]`, members }
}

function valueOf(node: DocumentNode, source: SourceText): VersionedValue {
  if (node.kind === 'list') return listOf(node.items, source)
  if (node.kind === 'map') {
    const members = node.entries.map(({ key, value }) => ({ key, value: valueOf(value, source) }))
    const pairs = members.map(({ key, value }) => `${JSON.stringify(key)}:${value.fingerprint}`)
    return { kind: 'map', fingerprint: `{${pairs.sort().join()}}`, members }
  }
  const text = source.slice(node)
  return {
    kind: 'scalar',
    fingerprint: scalarFingerprint(node, source),
    members: [],
    written: /^.+$/.test(text) ? { start: node.start, end: node.end, text } : undefined,
    block: text.startsWith('|') ? source.textOf(node) : undefined,
  }
}

/** A file is a list of its documents. Throws a ConfigError if the text cannot be parsed. */
export function readVersionedValue(format: FileFormat, source: SourceText): VersionedValue {
  return listOf((format.parseForEdit?.(source) ?? format.parse(source)).roots, source)
}

/** The documents in a block scalar that holds YAML maps, such as an Argo CD Application's `helm.values`. */
export function embeddedValueOf(value: VersionedValue | undefined): VersionedValue | undefined {
  if (value?.block === undefined) return undefined
  try {
    const documents = readVersionedValue(yaml, new SourceText(value.block, 'block'))
    return documents.members.every((document) => document.value.kind === 'map') ? documents : undefined
  } catch (error) {
    if (error instanceof ConfigError) return undefined
    throw error
  }
}
