import { existsSync } from 'node:fs'
import path from 'node:path'
import type { Runtime } from '../../../runtime/runtime.ts'
import { ConfigError } from '../../../values/errors.ts'
import { parseAddress } from '../run/address.ts'
import { Git } from '../run/git.ts'
import { CHECKOUT_SETTINGS, safeDirectorySettings } from '../run/settings.ts'
import type { WorkTree } from '../work-tree.ts'

const MAX_NESTING = 8

const gitInCheckout = (runtime: Runtime, root: string): Git =>
  new Git(runtime, root, { settings: [...safeDirectorySettings(root), ...CHECKOUT_SETTINGS] })

/** One setting of every submodule, by the submodule's name. */
async function readSetting(git: Git, source: string[], setting: string): Promise<Map<string, string>> {
  const { stdout } = await git.attempt(['config', ...source, '--null', '--get-regexp', `^submodule\\..*\\.${setting}$`])
  const entries = [...stdout.matchAll(/submodule\.([^\n\0]*)\.\w+\n([^\0]*)\0/g)]
  return new Map(entries.map(([, name = '', value = '']) => [name, value]))
}

async function updateSubmodulesRecursively(
  tree: WorkTree,
  git: Git,
  initialize: boolean,
  nesting: number,
): Promise<void> {
  if (!existsSync(path.join(git.directory, '.gitmodules'))) return
  if (nesting > MAX_NESTING) throw new ConfigError(`Submodules are nested deeper than the limit of ${MAX_NESTING}.`)
  // This also resolves relative URLs.
  if (initialize) await git.run(['submodule', '--quiet', 'init'])
  const folders = await readSetting(git, ['--file', '.gitmodules'], 'path')
  const isLocal = parseAddress(tree.remote().url).transport === 'file'

  for (const [name, url] of await readSetting(git, ['--local'], 'url')) {
    const folder = folders.get(name)
    if (folder === undefined) continue
    if (!isLocal && parseAddress(url).transport === 'file') {
      throw new ConfigError(`The submodule ${folder} names a path on this machine, which a remote repository may not.`)
    }
    const login = { url, credentials: tree.credentials, insecureSkipTLSVerify: tree.record?.insecureSkipTLSVerify }
    const submoduleGit = gitInCheckout(git.runtime, path.join(git.directory, folder))
    const isCheckedOut = (): boolean => existsSync(path.join(submoduleGit.directory, '.git'))
    const update = (...flags: string[]): Promise<string> =>
      git.remote(login).run(['submodule', '--quiet', 'update', ...flags, '--', `:(literal)${folder}`])
    try {
      await update(...(initialize ? ['--depth=1'] : []))
    } catch (error) {
      if (!isCheckedOut()) throw error
      // Some servers refuse to fetch a commit by its ID, so all branches are fetched instead.
      await submoduleGit
        .remote(login)
        .attempt(['fetch', '--unshallow', 'origin', '+refs/heads/*:refs/remotes/origin/*'])
      await update('--force')
    }
    if (isCheckedOut()) await updateSubmodulesRecursively(tree, submoduleGit, initialize, nesting + 1)
  }
}

/** Checks submodules out one at a time, so that each is sent only the credential that matches its own URL. */
export function updateSubmodules(tree: WorkTree, { initialize }: { initialize: boolean }): Promise<void> {
  return updateSubmodulesRecursively(tree, gitInCheckout(tree.git.runtime, tree.root), initialize, 1)
}
