import { existsSync } from 'node:fs'
import { readFile, stat } from 'node:fs/promises'
import path from 'node:path'
import type { Runtime } from '../../runtime/runtime.ts'
import { ConfigError } from '../../values/errors.ts'
import type { CredentialSource } from '../credential.ts'
import { type CheckoutRecord, readCheckoutRecord } from './checkout-record.ts'
import { Git, type RemoteGit } from './run/git.ts'
import { CHECKOUT_SETTINGS, safeDirectorySettings } from './run/settings.ts'

/** A checkout, whether git-clone, actions/checkout or plain git made it. */
export interface WorkTree {
  root: string
  /** Where the objects and refs are, which linked work trees share. */
  commonDirectory: string
  /** In a partial clone this is logged in to the remote, because any command may need to fetch a missing object. */
  git: Git
  credentials: CredentialSource
  /** Absent unless git-clone made the tree. */
  record: CheckoutRecord | undefined
  /** The configuration of a tree that git-clone did not make, with git's lower-case keys. */
  config: ReadonlyMap<string, string>
  remoteName: string
  isPartial: boolean
  /** Throws if the tree has no remote. */
  remote(direction?: 'fetch' | 'push'): RemoteGit
}

export interface Head {
  commit: string
  /** Absent when HEAD is detached. */
  branch: string | undefined
}

export const isGitConfigTrue = (value: string | undefined): boolean => /^(true|yes|on|1)$/i.test(value ?? '')

async function findGitDirectories(root: string): Promise<{ own: string; common: string }> {
  const entry = path.join(root, '.git')
  if ((await stat(entry)).isDirectory()) return { own: entry, common: entry }
  const own = path.resolve(root, (await readFile(entry, 'utf8')).replace(/^gitdir:/, '').trim())
  const pointer = path.join(own, 'commondir')
  return { own, common: existsSync(pointer) ? path.resolve(own, (await readFile(pointer, 'utf8')).trim()) : own }
}

async function readConfig(git: Git): Promise<Map<string, string>> {
  const listing = await git.run(['config', '--list', '--show-scope', '--null'])
  const entries = [...listing.matchAll(/(\w+)\0([^\n\0]*)(?:\n([^\0]*))?\0/g)]
  // The command scope is left out, because it holds Waybill's own settings. To git, a key with no value is true.
  return new Map(
    entries.filter(([, scope]) => scope !== 'command').map(([, , key = '', value = 'true']) => [key, value]),
  )
}

function findRemoteName(config: ReadonlyMap<string, string>): string {
  const names = [...config.keys()].flatMap((key) => /^remote\.([^-].*)\.url$/.exec(key)?.[1] ?? [])
  return names.length === 1 && names[0] ? names[0] : 'origin'
}

/** `root` must be the folder that contains `.git`. */
export async function openWorkTree(runtime: Runtime, root: string, credentials: CredentialSource): Promise<WorkTree> {
  const directories = await findGitDirectories(root)
  const record = await readCheckoutRecord(directories.own)
  const local = new Git(runtime, root, {
    settings: [
      ...safeDirectorySettings(root),
      // The file system is asked, since a wrong setting loses a file that is renamed to another case.
      ['core.ignoreCase', String(existsSync(path.join(root, '.GIT')))],
      ...(record ? CHECKOUT_SETTINGS : []),
    ],
    env: record && { GIT_ATTR_NOSYSTEM: '1' },
  })
  const config = record ? new Map<string, string>() : await readConfig(local)
  const remoteName = findRemoteName(config)
  const isPartial = record?.blobless ?? isGitConfigTrue(config.get(`remote.${remoteName}.promisor`))
  const hasOwnLogin = [...config].some(([key, value]) => key.endsWith('.extraheader') && /^authorization:/i.test(value))

  const connect = (url: string | undefined): RemoteGit | undefined =>
    url === undefined
      ? undefined
      : local.remote({
          url: /^\.\.?[\\/]/.test(url) ? path.resolve(root, url) : url,
          credentials,
          hasOwnLogin,
          insecureSkipTLSVerify: record?.insecureSkipTLSVerify,
        })
  const remotes: { fetch?: RemoteGit; push?: RemoteGit } = {}
  const remote = (direction: 'fetch' | 'push' = 'fetch'): RemoteGit => {
    remotes.fetch ??= connect(record?.url ?? config.get(`remote.${remoteName}.url`))
    remotes.push ??= connect(config.get(`remote.${remoteName}.pushurl`)) ?? remotes.fetch
    const found = remotes[direction]
    if (!found) throw new ConfigError(`The repository at ${root} has no remote named ${remoteName}.`)
    return found
  }
  const git = isPartial ? remote() : local
  return { root, commonDirectory: directories.common, git, credentials, record, config, remoteName, isPartial, remote }
}

export async function readHead({ git, root }: WorkTree): Promise<Head> {
  const result = await git.attempt(['rev-parse', 'HEAD', '--symbolic-full-name', 'HEAD', '--'])
  if (result.code !== 0) throw new ConfigError(`The repository at ${root} has no commit yet.`)
  const [commit = '', ref = ''] = result.stdout.split('\n')
  return { commit, branch: /^refs\/heads\/(.+)/.exec(ref)?.[1] }
}

/** The remote-tracking ref of a branch. It points to the state of the branch that the local commits build on. */
export const trackingRef = ({ remoteName }: WorkTree, branch: string): string => `refs/remotes/${remoteName}/${branch}`
