import type { Git } from './run/git.ts'
import type { CommitIdentity } from './write/commit-identity.ts'

export interface GitCommit {
  id: string
  tree: string
  parents: string[]
  /** `Name <email> seconds zone`. */
  author: string
  message: string
  isSigned: boolean
}

/** Reads objects in one run of git. Each name is an ID or `commit:path`, and gets undefined if there is no such object. */
export async function readObjectsInOrder(git: Git, names: readonly string[]): Promise<(Buffer | undefined)[]> {
  if (names.length === 0) return []
  const args = ['cat-file', '--batch']
  const result = await git.attempt(args, { input: `${names.join('\n')}\n` })
  if (result.code !== 0) throw git.errorFor(args, result)
  const objects: (Buffer | undefined)[] = []
  for (let offset = 0; offset < result.bytes.length;) {
    const start = result.bytes.indexOf('\n', offset) + 1
    const size = /^\w+ \w+ (\d+)$/.exec(result.bytes.toString('utf8', offset, start - 1))?.[1]
    objects.push(size === undefined ? undefined : result.bytes.subarray(start, start + Number(size)))
    offset = size === undefined ? start : start + Number(size) + 1
  }
  return objects
}

/** The contents of objects by the names that were given. An object that does not exist is left out. */
export async function readObjects(git: Git, names: readonly string[]): Promise<Map<string, Buffer>> {
  const objects = await readObjectsInOrder(git, names)
  return new Map(names.flatMap((name, index) => (objects[index] ? [[name, objects[index]] as const] : [])))
}

function parseCommit(id: string, bytes: Buffer): GitCommit {
  const isLatin1 = /^encoding (iso-?8859-1|latin-?1)$/im.test(bytes.toString('latin1', 0, bytes.indexOf('\n\n')))
  const [header = '', message = ''] = bytes.toString(isLatin1 ? 'latin1' : 'utf8').split(/\n\n(.*)/s)
  const values = (name: string): string[] =>
    header.split('\n').flatMap((line) => (line.startsWith(`${name} `) ? line.slice(name.length + 1) : []))
  const [tree = ''] = values('tree')
  const [author = ''] = values('author')
  return { id, tree, parents: values('parent'), author, message, isSigned: /^gpgsig/m.test(header) }
}

/** The commits that `git rev-list` selects, parents first. */
export async function listCommits(git: Git, selection: readonly string[]): Promise<GitCommit[]> {
  const ids = (await git.run(['rev-list', '--topo-order', '--reverse', ...selection, '--'])).split('\n').filter(Boolean)
  return [...(await readObjects(git, ids))].map(([id, bytes]) => parseCommit(id, bytes))
}

export interface NewCommit {
  tree: string
  parents: readonly string[]
  message: string
  /** In the form of `GitCommit.author`. The default is the author of the CommitIdentity. */
  author?: string
}

/** Writes a commit, and moves no ref. */
export function writeCommit(
  git: Git,
  identity: CommitIdentity,
  { tree, parents, message, author }: NewCommit,
): Promise<string> {
  const [, name, email, date] = /^(.+) <(.*)> (.*)$/.exec(author ?? '') ?? []
  const authorVariables = name && { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_AUTHOR_DATE: `@${date}` }
  const args = ['commit-tree', ...(identity.signs ? ['-S'] : []), ...parents.flatMap((parent) => ['-p', parent]), tree]
  return git.run(args, { ...identity.options, env: { ...identity.options.env, ...authorVariables }, input: message })
}

export const writeEmptyTree = (git: Git): Promise<string> => git.run(['mktree'], { input: '' })

/** Resolves a ref or an ID to a commit, or to undefined if this repository does not have it. */
export async function findCommit(git: Git, name: string): Promise<string | undefined> {
  const { code, stdout } = await git.attempt(['rev-parse', '--quiet', '--verify', `${name}^{commit}`])
  return code === 0 ? stdout.trim() : undefined
}

/** A commit counts as its own ancestor. */
export async function isAncestor(git: Git, older: string, newer: string): Promise<boolean> {
  if (older === newer) return true
  const args = ['merge-base', '--is-ancestor', older, newer]
  const result = await git.attempt(args)
  if (result.code > 1) throw git.errorFor(args, result)
  return result.code === 0
}
