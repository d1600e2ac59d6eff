// Keeps a username and password that are written in a step's `repoURL`, so that later steps can log in with them.
import type { Credential, CredentialSource } from '../../clients/credential.ts'
import { isGitLabJobToken, parseAddress } from '../../clients/git/run/address.ts'
import type { Json } from '../../values/json.ts'
import type { StepContext } from '../context.ts'

const LOGIN_NOTE_PREFIX = 'git login for '

function parseLoginNote(note: Json | undefined): Credential | undefined {
  const [username, password] = Array.isArray(note) ? note : []
  return typeof username === 'string' && typeof password === 'string' ? { username, password } : undefined
}

/** A password in a URL is not written into the checkout. It is kept in `notes`, where later steps find it. */
export function rememberLoginFromURL({ notes, secrets }: StepContext, repoURL: string): void {
  const { url, login } = parseAddress(repoURL)
  if (login?.password === undefined) return
  secrets.add(login.password)
  notes.set(LOGIN_NOTE_PREFIX + url, [login.username ?? '', login.password])
}

/** Looks for a login that an earlier step had in its URL, and then in the project's credentials. A job's token comes last. */
export function credentialsWithURLLogins({ notes, secrets, credentials }: StepContext): CredentialSource {
  // Each action is a new process, which may print a password without logging in. So all of them are masked here.
  for (const [key, note] of notes)
    if (key.startsWith(LOGIN_NOTE_PREFIX)) secrets.add(parseLoginNote(note)?.password ?? '')
  return {
    ...credentials,
    async find(kind, url) {
      const login = parseLoginNote(notes.get(LOGIN_NOTE_PREFIX + url))
      if (login && !isGitLabJobToken(login)) return login
      const found = await credentials.find(kind, url)
      return found?.password ? found : (login ?? found)
    },
  }
}
