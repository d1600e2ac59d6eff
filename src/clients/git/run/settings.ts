// The configuration and the environment variables that git runs with.
import path from 'node:path'
import type { Environment } from '../../../runtime/runtime.ts'

/** Git configuration as ordered pairs, since a key may repeat and an empty value may reset it. */
export type GitSettings = readonly (readonly [key: string, value: string])[]

export interface GitUser {
  name: string
  email: string
}

export const DEFAULT_GIT_USER: GitUser = { name: 'Waybill', email: 'waybill@localhost' }

const STALL_SECONDS = 60

/** These override the user's own configuration, which still supplies proxies, certificates and credential helpers. */
export const HARDENED_SETTINGS: GitSettings = [
  ['core.hooksPath', '/dev/null'],
  ['core.fsmonitor', 'false'],
  // Each of these, set otherwise, would keep git from noticing an edit.
  ['core.ignoreStat', 'false'],
  ['core.trustctime', 'true'],
  ['core.checkStat', 'default'],
  ['core.untrackedCache', 'false'],
  ['sparse.expectFilesOutsideOfPatterns', 'false'],
  ['status.showUntrackedFiles', 'normal'],
  ['diff.ignoreSubmodules', 'none'],
  ['diff.autoRefreshIndex', 'true'],
  ['core.protectHFS', 'true'],
  ['core.protectNTFS', 'true'],
  ['core.longpaths', 'true'],
  ['core.quotePath', 'false'],
  ['submodule.recurse', 'false'],
  ['fetch.recurseSubmodules', 'no'],
  ['fetch.prune', 'false'],
  ['push.recurseSubmodules', 'no'],
  ['push.followTags', 'false'],
  ['push.gpgSign', 'false'],
  ['commit.gpgSign', 'false'],
  ['tag.gpgSign', 'false'],
  ['tag.forceSignAnnotated', 'false'],
  ['log.showSignature', 'false'],
  ['log.follow', 'false'],
  ['i18n.commitEncoding', 'UTF-8'],
  ['i18n.logOutputEncoding', 'UTF-8'],
  ['color.ui', 'false'],
  ['gc.auto', '0'],
  ['maintenance.auto', 'false'],
  ['http.lowSpeedLimit', '1'],
  ['http.lowSpeedTime', String(STALL_SECONDS)],
]

/** In a container job another user owns the workspace, and git refuses such a repository unless it is marked safe. */
export const safeDirectorySettings = (root: string): GitSettings => [['safe.directory', root.replaceAll(path.sep, '/')]]

// These would aim git at another repository, change how it reads paths, or print credentials.
const UNSAFE_VARIABLE =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|NAMESPACE|PREFIX|(ALTERNATE_)?OBJECT_DIRECTOR\w+|(SHALLOW|GRAFT)_FILE|CONFIG|TRACE\w*|CURL_VERBOSE|ATTR_SOURCE|EXTERNAL_DIFF|DIFF_OPTS|\w+_PATHSPECS|(AUTHOR|COMMITTER)_DATE)$/

export const shellQuote = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`

export function gitUserVariables(user: GitUser, date?: Date): Environment {
  const stamp = date && `@${Math.floor(date.getTime() / 1000)} +0000`
  return {
    GIT_AUTHOR_NAME: user.name,
    GIT_AUTHOR_EMAIL: user.email,
    GIT_AUTHOR_DATE: stamp,
    GIT_COMMITTER_NAME: user.name,
    GIT_COMMITTER_EMAIL: user.email,
    GIT_COMMITTER_DATE: stamp,
  }
}

/**
 * The variables to set on top of `inherited`. Settings are passed as variables because they can hold a token, and other
 * users of the machine can read a process's arguments.
 */
export function gitEnvironment(inherited: Environment, settings: GitSettings): Environment {
  const variables: Record<string, string | undefined> = {
    ...gitUserVariables(DEFAULT_GIT_USER),
    LC_ALL: 'C',
    LANGUAGE: 'C',
    GIT_ALLOW_PROTOCOL: inherited.GIT_ALLOW_PROTOCOL ?? 'file:git:http:https:ssh',
    GIT_EDITOR: ':',
    GIT_LFS_SKIP_SMUDGE: '1',
    GIT_NO_REPLACE_OBJECTS: '1',
    GIT_TERMINAL_PROMPT: '0',
    GCM_INTERACTIVE: 'never',
    SSH_ASKPASS_REQUIRE: 'never',
  }
  for (const name of Object.keys(inherited)) if (UNSAFE_VARIABLE.test(name)) variables[name] = undefined

  let count = Number(inherited.GIT_CONFIG_COUNT) || 0
  for (const [key, value] of settings) {
    variables[`GIT_CONFIG_KEY_${count}`] = key
    variables[`GIT_CONFIG_VALUE_${count++}`] = value
  }
  // A git that was given `-c` passes that on in this variable, which git reads last. So the settings go there too.
  if (inherited.GIT_CONFIG_PARAMETERS) {
    const pairs = settings.map((pair) => pair.map(shellQuote).join('='))
    variables.GIT_CONFIG_PARAMETERS = [inherited.GIT_CONFIG_PARAMETERS, ...pairs].join(' ')
  }
  return { ...variables, GIT_CONFIG_COUNT: String(count) }
}

/**
 * For the checkouts that Waybill makes. Line-ending conversion and LFS filters are off, so that on every machine a file
 * has exactly the bytes of its blob, and an LFS pointer stays a pointer.
 */
export const CHECKOUT_SETTINGS: GitSettings = [
  // Syncing to disk is not needed, because a checkout that a power cut damages is made again.
  ['core.fsync', 'none'],
  ['core.autocrlf', 'false'],
  ['core.eol', 'lf'],
  ['core.safecrlf', 'false'],
  // A link that is checked out as a file would be edited in the place of the file that it leads to.
  ...(process.platform === 'win32' ? [] : [['core.symlinks', 'true'] as const]),
  ['core.attributesFile', ''],
  ['core.excludesFile', ''],
  ['filter.lfs.clean', ''],
  ['filter.lfs.smudge', ''],
  ['filter.lfs.process', ''],
  ['filter.lfs.required', 'false'],
]
