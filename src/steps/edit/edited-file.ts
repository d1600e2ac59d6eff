import { encodeText } from '../../documents/encoding.ts'
import { readEncodedFile } from '../../resources/loading/text-file.ts'
import { replaceFile } from '../../runtime/atomic-file.ts'
import type { Workspace } from '../../runtime/workspace.ts'
import type { StepEffect } from '../definition.ts'
import { prepareOutputFile } from '../files/output-file.ts'
import { refuseReplacingEncryptedValue } from './sops.ts'

export const EDITS_FILES: StepEffect = { reach: 'workspace', files: 'writes' }

export const EDIT_OUTPUTS = {
  commitMessage: 'A description of the change, for `git-commit`. It is given even when nothing changed.',
  changed: 'Whether the file changed.',
}

export interface EditedFile {
  /** The path as the step was given it. */
  name: string
  absolutePath: string
  text: string
  /** Writes the text in the file's original encoding, unless it is unchanged. It returns whether it wrote. */
  save(edited: string): Promise<boolean>
}

/** Reads the file that a step's `path` names. */
export async function openWorkspaceFile(workspace: Workspace, path: string): Promise<EditedFile> {
  const file = workspace.resolve(path, ['path'])
  const { text, encoding } = await readEncodedFile(file, path)
  return {
    name: path,
    absolutePath: file,
    text,
    async save(edited) {
      refuseReplacingEncryptedValue(path, text, edited)
      if (edited !== text) await replaceFile(file, encodeText(edited, encoding))
      return edited !== text
    },
  }
}

/** A file that is not there yet. Nothing is made, not even its folders, until it is saved. */
export const newWorkspaceFile = (workspace: Workspace, path: string, text: string): EditedFile => ({
  name: path,
  absolutePath: workspace.resolve(path, ['path']),
  text,
  async save(edited) {
    await replaceFile(prepareOutputFile(workspace, path, 'path'), edited)
    return true
  },
})

/** What a commit message lists: the items that changed, or all if none did. */
export const changedOrAll = <Item extends { changed: boolean }>(items: Item[]): Item[] =>
  items.some(({ changed }) => changed) ? items.filter(({ changed }) => changed) : items

export const formatCommitMessage = (subject: string, items: string[]): string =>
  `${subject}\n${items.map((item) => `\n- ${item}`).join('')}`

export const formatImagesCommitMessage = (path: string, references: string[]): string =>
  formatCommitMessage(`Updated ${path} to use new image${references.length > 1 ? 's' : ''}`, references)
