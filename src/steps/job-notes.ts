// What a job's steps have done so far. Later step actions take the defaults of their inputs from it.
import type { StepContext } from './context.ts'

type Notes = StepContext['notes']

/** One use of a step that edits a file. */
export type FileEdit = {
  /** The absolute path. */
  file: string
  /** What the step was asked to set, changed or not: the keys of a document, or the names of images. */
  keys: string[]
  changed: boolean
  /** Each changed value in words, with secrets hidden. An action of an earlier release notes none. */
  descriptions?: string[]
}

export type PushNote = {
  repoURL: string
  branch: string
  commit: string
  commitURL?: string
  isDryRun: boolean
  /** What the job's own commits changed, with Secrets hidden. */
  diff: string
}

type JobNotes = {
  edits: FileEdit[]
  /** What `Workspace.writtenFiles` held in the job's earlier actions. */
  writtenFiles: string[]
  lastCommit: { root: string; isSkipped: boolean }
  lastPush: PushNote
  /** It has no `id` if the step was skipped. */
  lastPullRequest: { id?: number; repoURL?: string; isDryRun?: boolean }
  /** What `generateTargetBranch` stands for in this job. */
  generatedBranch: string
}

export const readJobNote = <Name extends keyof JobNotes>(notes: Notes, name: Name): JobNotes[Name] | undefined =>
  notes.get(name) as JobNotes[Name] | undefined

export function writeJobNote<Name extends keyof JobNotes>(
  notes: Notes,
  name: Name,
  value: JobNotes[Name] | undefined,
): void {
  if (value === undefined) notes.delete(name)
  else notes.set(name, value)
}

export function rememberWrittenFiles(notes: Notes, files: ReadonlySet<string>): void {
  if (files.size > 0)
    writeJobNote(notes, 'writtenFiles', [...new Set([...(readJobNote(notes, 'writtenFiles') ?? []), ...files])])
}

export function rememberEdit(notes: Notes, edit: FileEdit): void {
  writeJobNote(notes, 'edits', [...(readJobNote(notes, 'edits') ?? []), edit])
}
