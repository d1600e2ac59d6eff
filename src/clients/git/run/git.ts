import { type ProgramOptions, type ProgramResult, runProgram } from '../../../runtime/program.ts'
import { type RetryRule, withRetries } from '../../../runtime/retry.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import type { Credential, CredentialSource } from '../../credential.ts'
import { type Address, isGitLabJobToken, parseAddress } from './address.ts'
import {
  adviceForGitError,
  errorOutputOf,
  FULL_DISK_ADVICE,
  GitError,
  isDiskFull,
  isLoginRefused,
  isTransientGitError,
} from './errors.ts'
import { type GitLogin, httpLogin, sshLogin } from './login.ts'
import { gitEnvironment, type GitSettings, HARDENED_SETTINGS } from './settings.ts'
import { refuseGitTooOldFor, refuseGitTooOldToLogIn } from './version.ts'

const CHECKOUT_LOGIN = 'the login that the checkout was made with'

export interface GitOptions extends Omit<ProgramOptions, 'cwd'> {
  /** Git configuration that applies only to this command. */
  settings?: GitSettings
}

export interface RemoteOptions {
  url: string
  credentials: CredentialSource
  insecureSkipTLSVerify?: boolean
  /** The repository's git configuration has an Authorization header, such as the one that actions/checkout leaves. */
  hasOwnLogin?: boolean
}

/** Runs the git program in one folder. It runs no hooks, never prompts, and commits as Waybill by default. */
export class Git {
  readonly runtime: Runtime
  readonly directory: string
  protected readonly defaults: GitOptions

  constructor(runtime: Runtime, directory: string, defaults: GitOptions = {}) {
    this.runtime = runtime
    this.directory = directory
    this.defaults = defaults
  }

  /** Gives the output without its last newline, or throws a GitError. `args[0]` is git's subcommand. */
  async run(args: readonly string[], options: GitOptions = {}): Promise<string> {
    const result = await this.attempt(args, options)
    if (result.code !== 0) throw this.errorFor(args, result)
    return result.stdout.replace(/\n$/, '')
  }

  /** Like `run`, but returns the result instead of throwing when the exit status is not 0. */
  async attempt(args: readonly string[], options: GitOptions = {}): Promise<ProgramResult> {
    const settings = [...HARDENED_SETTINGS, ...(this.defaults.settings ?? []), ...(options.settings ?? [])]
    const env = { ...gitEnvironment(this.runtime.env, settings), ...this.defaults.env, ...options.env }
    this.runtime.log.debug(`git ${args.join(' ')}`)
    const result = await runProgram(this.runtime, 'git', args, {
      ...this.defaults,
      ...options,
      cwd: this.directory,
      env,
    })
    await refuseGitTooOldFor(this.runtime, args[0], result)
    return result
  }

  /** The error that `run` throws for a result of `attempt`. */
  errorFor(args: readonly string[], result: ProgramResult): GitError {
    const advice = isDiskFull(result.stderr) ? `${FULL_DISK_ADVICE}\n` : ''
    return new GitError(this.runtime.secrets.redact(`git ${args[0]} failed: ${advice}${errorOutputOf(result)}`), result)
  }

  /** Returns a Git for the same folder that logs in to this remote repository. */
  remote(options: RemoteOptions): RemoteGit {
    return new RemoteGit(this.runtime, this.directory, options, this.defaults)
  }
}

/**
 * Runs git logged in to one remote repository, and looks the credential up again for each command. Pass `url` in
 * `args` to name the repository. A command is retried after a transient error, except a push, which may have arrived.
 */
export class RemoteGit extends Git {
  /** The address without any password, which is safe as an argument. */
  readonly url: string
  /** Whose login the last command used, in words for the log. It is unset for a repository that needs none. */
  lastLogin: string | undefined
  readonly #address: Address
  readonly #options: RemoteOptions
  #serverRedirects = false
  #hadCredential = false
  #triedWorkflowToken = false
  #usesCheckoutLogin = false
  #passedOverJobToken = false
  #usesJobToken = false

  constructor(runtime: Runtime, directory: string, options: RemoteOptions, defaults: GitOptions = {}) {
    super(runtime, directory, defaults)
    this.#options = options
    this.#address = parseAddress(options.url)
    this.url = this.#address.url
    runtime.secrets.add(this.#address.login?.password ?? '')
  }

  override attempt(args: readonly string[], options: GitOptions = {}): Promise<ProgramResult> {
    const rule: RetryRule<ProgramResult> = {
      attempts: args[0] === 'push' ? 1 : undefined,
      onResult: (result) =>
        result.code !== 0 && isTransientGitError(result.stderr)
          ? { message: `${this.url}: ${errorOutputOf(result)}` }
          : undefined,
    }
    return withRetries(this.runtime, rule, () => this.#attemptWithFallbacks(args, options))
  }

  /** Runs the command again if the server redirects it, or if it refuses the login and there is another. */
  async #attemptWithFallbacks(args: readonly string[], options: GitOptions): Promise<ProgramResult> {
    const result = await this.#attemptLoggedIn(args, options)
    if (result.code === 0) return result
    if (!this.#serverRedirects && /(returned error:|HTTP) 30[12378]/.test(result.stderr)) {
      this.#serverRedirects = true
      return this.#attemptWithFallbacks(args, options)
    }
    if (!isLoginRefused(result.stderr)) return result
    if (this.#passedOverJobToken && !this.#usesJobToken) {
      this.runtime.log.warn(`${this.url} refused the credential; trying the job's token in the repository's URL.`)
      this.#usesJobToken = true
      return this.#attemptWithFallbacks(args, options)
    }
    // The workflow's token is there by default, so the one that the checkout was given may be the one that is meant.
    const hasOtherLogin = this.#options.hasOwnLogin && this.#triedWorkflowToken && !this.#usesCheckoutLogin
    if (!hasOtherLogin) {
      if (this.#hadCredential && this.#address.transport === 'http') await refuseGitTooOldToLogIn(this.runtime)
      return result
    }
    this.runtime.log.info(`${this.url} refused the token; trying the checkout's own.`)
    this.#usesCheckoutLogin = true
    return this.#attemptWithFallbacks(args, options)
  }

  override errorFor(args: readonly string[], result: ProgramResult): GitError {
    const explanation =
      isLoginRefused(result.stderr) && this.#options.credentials.explainMissingLogin?.('git', this.url)
    const advice = `${adviceForGitError(result.stderr, this.#hadCredential) ?? ''}${explanation || ''}`.trim()
    const message = `git ${args[0]} failed for ${this.url}: ${advice ? `${advice}\n` : ''}${errorOutputOf(result)}`
    return new GitError(this.runtime.secrets.redact(message), result)
  }

  async #attemptLoggedIn(args: readonly string[], options: GitOptions): Promise<ProgramResult> {
    const login = await this.#logIn()
    try {
      return await super.attempt(args, {
        ...options,
        settings: [...(options.settings ?? []), ...(login.settings ?? [])],
        env: { ...options.env, ...login.env, ...(this.#options.insecureSkipTLSVerify && { GIT_SSL_NO_VERIFY: '1' }) },
      })
    } finally {
      await login.end?.()
    }
  }

  async #logIn(): Promise<GitLogin> {
    const { transport } = this.#address
    if (this.#usesCheckoutLogin) this.lastLogin = CHECKOUT_LOGIN
    if (this.#usesCheckoutLogin || (transport !== 'http' && transport !== 'ssh')) return {}
    const credential = await this.#findCredential()
    this.#hadCredential = Boolean(transport === 'ssh' ? credential?.sshPrivateKey : credential?.password)
    this.lastLogin = this.#describeLogin(credential)
    if (transport === 'ssh') return this.#logInBySsh(credential)
    this.#triedWorkflowToken = credential?.isWorkflowToken === true
    return credential?.password ? httpLogin(this.runtime, this.url, credential, this.#serverRedirects) : {}
  }

  /** A login in the URL comes first, unless it is a job's token, which is there whether or not anyone chose it. */
  async #findCredential(): Promise<Credential | undefined> {
    const { login } = this.#address
    if (login && (this.#usesJobToken || !isGitLabJobToken(login))) return login
    const found = await this.#options.credentials.find('git', this.url)
    this.#passedOverJobToken = Boolean(login && found?.password && found.password !== login.password)
    return found?.password ? found : (login ?? found)
  }

  #describeLogin(credential: Credential | undefined): string | undefined {
    const { transport, login } = this.#address
    if (login && credential === login) return "the login in the repository's URL"
    if (this.#hadCredential) return credential?.isWorkflowToken ? "the workflow's token" : credential?.source
    if (transport === 'ssh') return 'the SSH key of the checkout or the machine'
    return this.#options.hasOwnLogin ? CHECKOUT_LOGIN : undefined
  }

  async #logInBySsh(credential: Credential | undefined): Promise<GitLogin> {
    const { GIT_SSH, GIT_SSH_COMMAND } = this.runtime.env
    if (credential?.sshPrivateKey) return sshLogin(this.runtime, GIT_SSH_COMMAND || 'ssh', credential)
    // actions/checkout leaves its key in core.sshCommand.
    const configuredCommand =
      GIT_SSH_COMMAND || (await super.attempt(['config', '--get', 'core.sshCommand'])).stdout.trim()
    // GIT_SSH may name a program that takes none of OpenSSH's options.
    return !configuredCommand && GIT_SSH ? {} : sshLogin(this.runtime, configuredCommand || 'ssh', credential)
  }
}
