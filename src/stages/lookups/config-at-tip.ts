// Fetches the resources as they are at the tip of their branch, without touching the checkout that the job has.
import { existsSync, realpathSync, statSync } from 'node:fs'
import path from 'node:path'
import { checkOut } from '../../clients/git/checkout.ts'
import { DEFAULT_IDENTITY } from '../../clients/git/settings.ts'
import { openWorkTree, readHead, type WorkTree } from '../../clients/git/work-tree.ts'
import type { Credentials } from '../../credentials/credentials.ts'
import { type Loaded, loadResources } from '../../resources/load.ts'
import { withOneTry } from '../../runtime/one-try.ts'
import type { Runtime } from '../../runtime/runtime.ts'

const LIMIT_MS = 60_000

/** A git checkout, and the config paths in it, from its root. */
interface ConfigCheckout {
  root: string
  paths: string[]
}

function rootAbove(file: string): string | undefined {
  if (existsSync(path.join(file, '.git'))) return file
  return path.dirname(file) === file ? undefined : rootAbove(path.dirname(file))
}

export function checkoutsOf(cwd: string, typed: readonly string[]): ConfigCheckout[] {
  const byRoot = new Map<string, string[]>()
  for (const file of typed
    .map((name) => path.resolve(cwd, name))
    .filter((name) => existsSync(name))
    .map((name) => realpathSync(name))) {
    const root = rootAbove(file)
    if (root)
      byRoot.set(root, [...(byRoot.get(root) ?? []), path.relative(root, file).replaceAll(path.sep, '/') || '.'])
  }
  return [...byRoot].map(([root, paths]) => ({ root, paths }))
}

/** The branch that was checked out. For a tag, or a branch that the remote lacks, it is the default branch. */
async function findTip(tree: WorkTree): Promise<{ branch: string; commit: string } | undefined> {
  const { branch } = await readHead(tree)
  const own = branch
    ? (tree.config.get(`branch.${branch}.merge`) ?? `refs/heads/${branch}`)
    : tree.git.runtime.env.GITHUB_REF
  const wanted = own?.startsWith('refs/heads/') ? [own, 'HEAD'] : ['HEAD']
  const remote = tree.remote()
  const listing = await remote.run(['ls-remote', '--symref', '--', remote.url, ...wanted])
  const commits = new Map(
    [...listing.matchAll(/^([\da-f]+)\t(.+)$/gm)].map(([, commit = '', ref = '']) => [ref, commit]),
  )
  const ref = wanted.find((name) => commits.has(name))
  const name = ref === 'HEAD' ? (/^ref: (\S+)\tHEAD$/m.exec(listing)?.[1] ?? ref) : ref
  return ref === undefined
    ? undefined
    : { branch: name?.replace(/^refs\/heads\//, '') ?? ref, commit: commits.get(ref) ?? '' }
}

/** Undefined if there is nothing more to learn: the config is not from a remote, or is as it is at the tip. */
export function resourcesAtTip(
  outer: Runtime,
  { root, paths }: ConfigCheckout,
  credentials: Credentials,
): Promise<{ branch: string; loaded: Loaded } | undefined> {
  return withOneTry(outer, LIMIT_MS, async (runtime) => {
    const tree = await openWorkTree(runtime, root, credentials)
    const pathspecs = paths.map((name) => `:(literal)${name}`)
    const hasRemote = tree.record !== undefined || tree.config.has(`remote.${tree.remoteName}.url`)
    if (!hasRemote || (await tree.git.run(['ls-files', '--', ...pathspecs])) === '') return undefined
    const tip = await findTip(tree)
    if (!tip) return undefined
    // This also fails if the checkout lacks the commit. A partial clone must not fetch it, as that would change the clone.
    const comparison = ['diff', '--quiet', '--no-ext-diff', tip.commit, '--', ...pathspecs]
    const mayCompare = !tree.isPartial || tip.commit === (await readHead(tree)).commit
    if (mayCompare && (await tree.git.attempt(comparison)).code === 0) return undefined

    const folder = await runtime.scratch.directory('tip')
    const folders = paths.map((name) =>
      statSync(path.join(root, name)).isDirectory() ? name : path.posix.dirname(name),
    )
    const record = {
      url: tree.remote().url,
      insecureSkipTLSVerify: false,
      blobless: true,
      author: DEFAULT_IDENTITY,
      signs: false,
      promotion: '',
      step: '',
      replayed: false,
    }
    await checkOut(runtime, credentials, {
      root: folder,
      record,
      commit: tip.commit,
      sparse: folders.includes('.') ? undefined : folders,
      recurseSubmodules: false,
    })
    return {
      branch: tip.branch,
      loaded: await loadResources(
        folder,
        paths.filter((name) => existsSync(path.join(folder, name))),
      ),
    }
  })
}
