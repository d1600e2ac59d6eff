// These merges only write git objects, so a conflict or a crash never leaves the work tree half merged.
import { type GitCommit, writeCommit, writeEmptyTree } from '../commits.ts'
import type { Git } from '../run/git.ts'
import type { CommitIdentity } from '../write/commit-identity.ts'
import { mergeLines } from './merge-lines.ts'

export interface MergeTreeResult {
  tree: string
  /** The files in conflict, each with the key at fault where that is known. Absent for a clean merge. */
  conflicts?: string[]
}

const UNSIGNED: CommitIdentity = { options: {}, signs: false }

/** Git merges by lines. A YAML, JSON or TOML file that both commits have changed is then merged by values. */
export async function mergeCommits(git: Git, left: string, right: string): Promise<MergeTreeResult> {
  const merge = await mergeLines(git, left, right)
  // The parsers are loaded only when both sides have changed one file.
  const { tree, verdicts } =
    merge.mergedFiles.length > 0
      ? await (await import('./merge-documents.ts')).mergeDocuments(git, merge, left, right)
      : { tree: merge.tree, verdicts: undefined }
  const files = new Set([...merge.conflictedFiles.keys(), ...(verdicts?.keys() ?? [])])
  const conflicts = [...files].flatMap((file) => {
    const verdict = verdicts?.get(file)
    if (verdict?.isMerged) return []
    return verdict?.key ? `${file} (${verdict.key})` : file
  })
  return conflicts.length > 0 || merge.hasPathConflict ? { tree, conflicts } : { tree }
}

/** The tree that a cherry-pick of `commit` onto `onto` would produce. */
export async function cherryPickTree(git: Git, commit: GitCommit, onto: string): Promise<MergeTreeResult> {
  // Git before 2.40 cannot be given a merge base. A temporary commit with the tree of `onto` and the parent of `commit`
  // makes that parent the merge base.
  const temporaryCommit = { tree: `${onto}^{tree}`, parents: commit.parents.slice(0, 1), message: 'Stand-in' }
  return mergeCommits(git, await writeCommit(git, UNSIGNED, temporaryCommit), commit.id)
}

/** The tree of a commit. For undefined, which stands for a root commit's parent, it is the empty tree. */
export function treeOf(git: Git, commit: string | undefined): Promise<string> {
  return commit === undefined ? writeEmptyTree(git) : git.run(['rev-parse', `${commit}^{tree}`])
}
