export type CredentialKind = 'git' | 'image' | 'helm'

/** What a client needs to log in to one repository. Its secrets are registered with the redactor already. */
export interface Credential {
  username?: string
  password?: string
  sshPrivateKey?: string
  knownHosts?: string
  /** Set when this is the workflow's own token, whose pushes and pull requests start no other workflow. */
  isWorkflowToken?: boolean
  /** For a git repository: the Secret that it came from, in words for the log. */
  source?: string
}

export type FindCredential = () => Promise<Credential | undefined>

/** Call `find` before each use of a credential: it caches tokens, and renews one that is about to expire. */
export interface CredentialSource {
  find(kind: CredentialKind, repoURL: string): Promise<Credential | undefined>
  /**
   * The logins to try at a registry until it accepts one. A matching Secret is the only one. An empty credential stands
   * for anonymous access.
   */
  registryLogins?(kind: 'image' | 'helm', repoURL: string): Promise<FindCredential[]>
  /** For a forge's API, where `find` gave no password: the login that the person has for this HTTP(S) address. */
  findAmbientForgeLogin?(repoURL: string): Promise<Credential | undefined>
  /**
   * For the error of a refused request, once the repository has been looked up: sentences that name a Secret which
   * nearly matched, or a program that gave no login. Each has a leading space, and there may be none.
   */
  explainMissingLogin?(kind: CredentialKind, repoURL: string): string
}
