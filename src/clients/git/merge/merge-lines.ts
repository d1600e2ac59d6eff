// Runs git's own merge, with none of the user's merge settings, and reads what it reports.
import type { Git } from '../run/git.ts'
import type { GitSettings } from '../run/settings.ts'

export interface LineMerge {
  /** A file in conflict has conflict markers there. */
  tree: string
  /** The files whose contents both sides have changed, whether or not they conflict. */
  mergedFiles: string[]
  /** The blobs of each file in conflict: the merge base's, the left side's and the right side's, if they have one. */
  conflictedFiles: Map<string, (string | undefined)[]>
  /** Whether a conflict is about more than a file's contents, as when one side has deleted or moved the file. */
  hasPathConflict: boolean
}

const MERGE_SETTINGS: GitSettings = [
  ['core.attributesFile', ''],
  ['merge.default', 'text'],
  ['merge.renames', 'true'],
  ['merge.directoryRenames', 'conflict'],
  ['merge.renormalize', 'false'],
]
const PLAIN_MERGE_DRIVER = 'git merge-file --quiet %A %O %B'
const CONTENT_CONFLICTS = ['CONFLICT (contents)', 'CONFLICT (binary)']

const driverSettingsCache = new WeakMap<Git, GitSettings>()

/** A merge driver can drop one side's edit and report success. Git has no switch for them, so each one is redefined. */
async function replaceMergeDrivers(git: Git): Promise<GitSettings> {
  const known = driverSettingsCache.get(git)
  if (known) return known
  const { stdout } = await git.attempt(['config', '--null', '--name-only', '--get-regexp', '^merge\\..*\\.driver$'])
  const settings = stdout.split('\0').flatMap((key) => (key ? [[key, PLAIN_MERGE_DRIVER] as const] : []))
  driverSettingsCache.set(git, settings)
  return settings
}

/** Each message is a count, that many paths, a type, and a sentence for people. */
function parseMessages(fields: string[]): { type: string; file: string }[] {
  const messages: { type: string; file: string }[] = []
  for (let at = 0; /^\d+$/.test(fields[at] ?? '');) {
    const typeAt = at + Number(fields[at]) + 1
    messages.push({ type: fields[typeAt] ?? '', file: fields[at + 1] ?? '' })
    at = typeAt + 2
  }
  return messages
}

export async function mergeLines(git: Git, left: string, right: string): Promise<LineMerge> {
  const args = ['merge-tree', '--write-tree', '--messages', '--allow-unrelated-histories', '-z', left, right]
  const result = await git.attempt(args, { settings: [...MERGE_SETTINGS, ...(await replaceMergeDrivers(git))] })
  const [tree = '', ...fields] = result.stdout.split('\0')
  if (result.code > 1 || tree === '') throw git.errorFor(args, result)

  const separator = fields.indexOf('')
  const conflictedFiles: LineMerge['conflictedFiles'] = new Map()
  for (const row of fields.slice(0, separator)) {
    const [, blob, stage, file = ''] = /^\d+ (\w+) (\d)\t(.*)$/s.exec(row) ?? []
    conflictedFiles.set(file, (conflictedFiles.get(file) ?? new Array<undefined>(3)).with(Number(stage) - 1, blob))
  }
  const messages = parseMessages(fields.slice(separator + 1))
  const conflictTypes = messages.map(({ type }) => type).filter((type) => type.startsWith('CONFLICT'))
  return {
    tree,
    mergedFiles: [...new Set(messages.flatMap(({ type, file }) => (type === 'Auto-merging' ? file : [])))],
    conflictedFiles,
    hasPathConflict:
      result.code !== 0 &&
      (conflictTypes.length === 0 || conflictTypes.some((type) => !CONTENT_CONFLICTS.includes(type))),
  }
}
