// Merges by values the YAML, JSON and TOML files of a merge that git has made by lines, and writes the new tree.
import { rm } from 'node:fs/promises'
import path from 'node:path'
import { readObjectsInOrder } from '../commits.ts'
import type { Git } from '../run/git.ts'
import { isDocumentFile, mergeFile } from './merge-file.ts'
import type { LineMerge } from './merge-lines.ts'

export interface DocumentVerdict {
  isMerged: boolean
  /** What both sides have changed. */
  key?: string
}

/** The names of a file's versions in the merge base and on the two sides, for `git cat-file`. */
async function versionNamesOf(git: Git, merge: LineMerge, sides: string[]): Promise<Map<string, string[]>> {
  const names = new Map<string, string[]>()
  let bases: string[] | undefined
  for (const file of merge.mergedFiles.filter(isDocumentFile)) {
    let versions = merge.conflictedFiles.get(file)
    if (!versions) {
      // Git names the blobs only of a file in conflict. Where it had to make up a base from several, none can be named.
      bases ??= (await git.attempt(['merge-base', '--all', ...sides])).stdout.split('\n').filter(Boolean)
      versions = [...bases, ...sides].map((commit) => `${commit}:${file}`)
    }
    if (versions.length === 3 && versions.every((name) => name !== undefined)) names.set(file, versions)
  }
  return names
}

async function replaceFilesInTree(git: Git, tree: string, files: ReadonlyMap<string, Buffer>): Promise<string> {
  const rows = (await git.run(['ls-tree', '-r', '-z', '--full-tree', tree])).matchAll(/(\d+) \w+ \w+\t([^\0]*)\0/g)
  let entries = ''
  for (const [, mode, file = ''] of rows) {
    const input = files.get(file)
    if (input) entries += `${mode} ${await git.run(['hash-object', '-w', '--stdin'], { input })}\t${file}\0`
  }
  const folder = await git.runtime.scratch.directory('merge')
  const env = { GIT_INDEX_FILE: path.join(folder, 'index') }
  try {
    const settings = [['core.sparseCheckout', 'false']] as const
    await git.run(['read-tree', tree], { env, settings })
    await git.run(['update-index', '-z', '--index-info'], { env, settings, input: entries })
    // Without --missing-ok, a partial clone would download every file.
    return await git.run(['write-tree', '--missing-ok'], { env, settings })
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}

/** A file that has no verdict stays as git left it, in conflict or not. */
export async function mergeDocuments(
  git: Git,
  merge: LineMerge,
  ...sides: [left: string, right: string]
): Promise<{ tree: string; verdicts: Map<string, DocumentVerdict> }> {
  const names = [...(await versionNamesOf(git, merge, sides))]
  const contents = await readObjectsInOrder(
    git,
    names.flatMap(([file, versions]) => [...versions, `${merge.tree}:${file}`]),
  )
  const verdicts = new Map<string, DocumentVerdict>()
  const replacements = new Map<string, Buffer>()
  for (const [index, [file]] of names.entries()) {
    const [base, left, right, byLines] = contents.slice(index * 4, index * 4 + 4)
    if (!base || !left || !right) continue
    const result = await mergeFile(file, [base, left, right], merge.conflictedFiles.has(file) ? undefined : byLines)
    if (result?.merged) replacements.set(file, result.merged)
    if (result) verdicts.set(file, { isMerged: result.merged !== undefined, key: result.key })
  }
  return {
    tree: replacements.size > 0 ? await replaceFilesInTree(git, merge.tree, replacements) : merge.tree,
    verdicts,
  }
}
