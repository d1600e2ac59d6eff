// An image in a Helm values file, where its repository and digest usually stand beside its tag.
import type { Workspace } from '../../runtime/workspace.ts'
import { openWorkspaceFile } from '../../steps/edit/edited-file.ts'
import { readScalarText } from '../../steps/edit/read-scalar.ts'
import { repositoryOf } from './request.ts'

export interface ValuesImage {
  /** The text at the key. */
  value: string | undefined
  /** The text is a whole reference such as `REPO:TAG`, and not only a tag or a digest. */
  isReference: boolean
  /** From the reference, or else from the keys `registry` and `repository` beside the tag. */
  repository: string | undefined
  /** Empty if the key is there and has no digest. */
  digest: string | undefined
  /** Set if the key is a tag's. */
  digestKey: string | undefined
}

export async function readValuesImage(workspace: Workspace, file: string, key: string): Promise<ValuesImage> {
  const { text } = await openWorkspaceFile(workspace, file)
  const keyBeside = (name: string): string | undefined =>
    /(^|\.)tag$/.test(key) ? key.replace(/tag$/, name) : undefined
  const read = async (wanted: string | undefined): Promise<string | undefined> =>
    wanted === undefined ? undefined : readScalarText({ text, file, key: wanted })
  const [registry, repository] = [await read(keyBeside('registry')), await read(keyBeside('repository'))]
  const value = await read(key)
  // A tag has no slash, and a colon only in a digest.
  const isReference = /^(?!sha\d+:)[^@]*[:/]/.test(value ?? '')
  const besideTag = repository ? (registry ? `${registry}/${repository}` : repository) : undefined
  return {
    ...{ value, isReference },
    repository: isReference ? repositoryOf(value ?? '') : besideTag,
    digest: await read(keyBeside('digest')),
    digestKey: keyBeside('digest'),
  }
}
