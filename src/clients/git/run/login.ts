import { rm } from 'node:fs/promises'
import path from 'node:path'
import { replaceFile } from '../../../runtime/atomic-file.ts'
import type { Environment, Runtime } from '../../../runtime/runtime.ts'
import type { Credential } from '../../credential.ts'
import { type GitSettings, shellQuote } from './settings.ts'

/** What one run of git needs to log in. */
export interface GitLogin {
  settings?: GitSettings
  env?: Environment
  /** Removes the temporary files that hold the SSH key and the known hosts. */
  end?: () => Promise<void>
}

const SSH_OPTIONS = ['BatchMode=yes', 'ConnectTimeout=30', 'ServerAliveInterval=15', 'ServerAliveCountMax=4']
const CREDENTIAL_HELPER_SCRIPT = `!f() { test "$1" != get || printf 'username=%s\\npassword=%s\\n' "$WAYBILL_GIT_USER" "$WAYBILL_GIT_PASSWORD"; }; f`

/**
 * The login is normally sent as a header, which saves two round trips. Git would also send that header to any host that
 * a redirect names, so redirects are turned off. If `serverRedirects`, a credential helper is used instead, which
 * answers only for the original host.
 */
export function httpLogin(runtime: Runtime, url: string, credential: Credential, serverRedirects: boolean): GitLogin {
  const username = credential.username?.trim() || 'x-access-token'
  const password = credential.password?.replace(/[\r\n]+$/, '') ?? ''
  const encoded = Buffer.from(`${username}:${password}`).toString('base64')
  runtime.secrets.add(encoded)
  // The empty values drop the user's helpers, and the header that actions/checkout leaves behind.
  const clearOtherLogins: GitSettings = [
    ['credential.helper', ''],
    [`http.${url}.extraHeader`, ''],
  ]
  if (serverRedirects) {
    return {
      settings: [...clearOtherLogins, [`credential.${new URL(url).origin}.helper`, CREDENTIAL_HELPER_SCRIPT]],
      env: { GIT_ASKPASS: '', WAYBILL_GIT_USER: username, WAYBILL_GIT_PASSWORD: password },
    }
  }
  return {
    settings: [
      ...clearOtherLogins,
      [`http.${url}.extraHeader`, `Authorization: Basic ${encoded}`],
      [`http.${url}.followRedirects`, 'false'],
    ],
    env: { GIT_ASKPASS: '' },
  }
}

/** `command` is the user's own ssh command, whose options win over those added here. */
export async function sshLogin(runtime: Runtime, command: string, credential: Credential = {}): Promise<GitLogin> {
  const options = [...SSH_OPTIONS]
  const { sshPrivateKey, knownHosts } = credential
  const folder = sshPrivateKey || knownHosts ? await runtime.scratch.directory('ssh') : undefined
  const writePrivateFile = async (name: string, text: string): Promise<string> => {
    const file = path.join(folder ?? '', name)
    // OpenSSH cannot read a key with CRLF, or without its last newline.
    await replaceFile(file, `${text.trim().replaceAll('\r\n', '\n')}\n`, { mode: 0o600 })
    return `"${file.replaceAll('\\', '/').replaceAll('%', '%%')}"`
  }
  if (sshPrivateKey) options.push(`IdentityFile=${await writePrivateFile('key', sshPrivateKey)}`, 'IdentitiesOnly=yes')
  if (knownHosts)
    options.push(`UserKnownHostsFile=${await writePrivateFile('hosts', knownHosts)}`, 'GlobalKnownHostsFile=none')
  if (folder) options.push('StrictHostKeyChecking=yes')
  return {
    env: { GIT_SSH_COMMAND: [command, ...options.map((option) => `-o ${shellQuote(option)}`)].join(' ') },
    end: async () => (folder ? rm(folder, { recursive: true, force: true }) : undefined),
  }
}
