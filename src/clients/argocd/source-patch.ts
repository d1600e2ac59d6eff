import { isDeepStrictEqual } from 'node:util'
import { isPlainObject, printJson } from '../../values/json.ts'
import { type Application, type ApplicationSource, sourcesOf } from './application.ts'

interface Change {
  path: string
  before: unknown
  after: unknown
}

/** The names of the fields that an update changes need no escaping in a JSON Pointer. */
function changesBetween(before: unknown, after: unknown, path: string): Change[] {
  if (isDeepStrictEqual(before, after)) return []
  if (!isPlainObject(before) || !isPlainObject(after)) return [{ path, before, after }]
  return Object.keys({ ...before, ...after }).flatMap((key) =>
    changesBetween(before[key], after[key], `${path}/${key}`),
  )
}

const operationFor = ({ path, after }: Change): object =>
  after === undefined ? { op: 'remove', path } : { op: 'add', path, value: after }

function changedSources(
  { spec }: Application,
  wanted: ApplicationSource[],
): { source: ApplicationSource; path: string; changes: Change[] }[] {
  return sourcesOf(spec).flatMap((source, index) => {
    const path = spec.sources.length > 0 ? `/spec/sources/${index}` : '/spec/source'
    const changes = changesBetween(source, wanted[index], path)
    return changes.length > 0 ? [{ source, path, changes }] : []
  })
}

/**
 * The JSON Patch that gives an Application these sources. It names only the fields that change. A merge patch would
 * have to repeat a whole list of sources, and would drop each null in their Helm values.
 */
export const sourcePatch = (app: Application, wanted: ApplicationSource[]): object[] =>
  changedSources(app, wanted).flatMap(({ changes }) => changes.map(operationFor))

const containsNull = (value: unknown): boolean =>
  value === null || (typeof value === 'object' && Object.values(value).some(containsNull))

/**
 * What the patch's `test` operations compare. That is the whole source, unless it contains a null, as Helm's
 * `valuesObject` may: Argo CD's comparison crashes on one. Then only the fields that identify the source and those that
 * change are tested. In Argo CD, a test for null passes if the field is absent.
 */
function testOperationsFor(
  source: ApplicationSource,
  path: string,
  changes: Change[],
): { path: string; value: unknown }[] {
  if (!containsNull(source)) return [{ path, value: source }]
  return [
    { path: `${path}/repoURL`, value: source.repoURL ?? null },
    { path: `${path}/chart`, value: source.chart ?? null },
    ...changes.map((change) => ({ path: change.path, value: change.before ?? null })),
  ]
}

/** Argo CD's `test` compares JSON text, in which Go has escaped these characters. */
const escapeLikeGoJson = (json: string): string =>
  json.replace(/[<>&\u2028\u2029]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)

/**
 * The same patch as text for Argo CD's API, or undefined if nothing changes. That API ignores `resourceVersion`, so a
 * `test` of each changed source is the only way to notice a concurrent write.
 */
export function testedSourcePatch(app: Application, wanted: ApplicationSource[]): string | undefined {
  const operations = changedSources(app, wanted).flatMap(({ source, path, changes }) => [
    ...testOperationsFor(source, path, changes).map((test) => ({ op: 'test', ...test })),
    ...changes.map(operationFor),
  ])
  return operations.length > 0 ? escapeLikeGoJson(printJson(operations)) : undefined
}
