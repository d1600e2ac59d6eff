import { existsSync } from 'node:fs'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import type { CredentialSource } from '../../clients/credential.ts'
import { isLoginRefused } from '../../clients/git/run/errors.ts'
import { Git } from '../../clients/git/run/git.ts'
import { httpLogin } from '../../clients/git/run/login.ts'
import { CHECKOUT_SETTINGS, gitEnvironment, type GitSettings } from '../../clients/git/run/settings.ts'
import type { Environment } from '../../runtime/runtime.ts'
import { messageOf } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import type { RemoteBaseURL } from './remote-base-url.ts'

const NO_CREDENTIALS: CredentialSource = { find: () => Promise.resolve(undefined) }

/**
 * Fetches remote bases with the logins that git-clone would use, and has Kustomize's git read them from here. So each
 * login goes only to its own repository, and Kustomize builds the very commits that were scanned.
 */
export class RemoteBases {
  readonly #context: StepContext
  readonly #repositories = new Map<string, Git>()
  readonly #checkouts = new Map<string, string | undefined>()
  /** The repositories that Kustomize has to fetch itself: submodules, and those with files in Git LFS. */
  readonly #leftToKustomize = new Set<string>()
  readonly #failures = new Map<string, unknown>()

  constructor(context: StepContext) {
    this.#context = context
  }

  /**
   * Gives a checkout of the base's repository. A failure is only remembered, because the URL may be that of a file, or
   * Kustomize's git may have a login of the machine's.
   */
  async checkOut({ repoURL, ref }: RemoteBaseURL): Promise<string | undefined> {
    const key = `${repoURL} ${ref}`
    if (!this.#checkouts.has(key)) {
      const checkout = await this.#fetchAndCheckOut(repoURL, ref).catch((error: unknown) => {
        this.#context.signal.throwIfAborted()
        this.#context.log.debug(messageOf(error))
        this.#failures.set(repoURL, error)
        return undefined
      })
      this.#checkouts.set(key, checkout)
    }
    return this.#checkouts.get(key)
  }

  /** Git's own error, if Kustomize's is about a repository that could not be fetched here either. */
  explain(error: unknown): unknown {
    const failure = [...this.#failures].find(([repoURL]) => messageOf(error).includes(` ${repoURL} `))
    return failure?.[1] ?? error
  }

  /** The configuration of Kustomize's git. */
  async environment(): Promise<Environment> {
    const remote = new Set([...this.#leftToKustomize, ...this.#failures.keys()])
    const local = [...this.#repositories].filter(([repoURL]) => !remote.has(repoURL))
    const settings = local.map(([repoURL, { directory }]): GitSettings[number] => [
      `url.${pathToFileURL(directory).href}.insteadOf`,
      repoURL,
    ])
    // `insteadOf` matches by prefix and the longest wins, so this keeps `base` from catching `base-two`.
    for (const url of remote)
      if (local.some(([repoURL]) => url.startsWith(repoURL))) settings.push([`url.${url}.insteadOf`, url])
    for (const url of this.#leftToKustomize) settings.push(...(await this.#loginFor(url)))
    const variables = Object.entries(gitEnvironment(this.#context.env, settings))
    return Object.fromEntries(variables.filter(([name]) => name.startsWith('GIT_CONFIG_')))
  }

  async #loginFor(url: string): Promise<GitSettings> {
    const credential = /^https?:/.test(url) ? await this.#context.credentials.find('git', url) : undefined
    // The workflow's token is there by default, and must not displace a login of the machine's that works.
    if (!credential?.password || credential.isWorkflowToken) return []
    const { settings = [] } = httpLogin(this.#context, url, credential, false)
    return settings.filter(([key]) => key.startsWith(`http.${url}.`))
  }

  async #fetchAndCheckOut(repoURL: string, ref: string): Promise<string> {
    const git = this.#repositories.get(repoURL) ?? (await this.#createRepository(repoURL))
    await this.#fetch(git, repoURL, ref)
    const commit = await git.run(['rev-parse', 'FETCH_HEAD^{commit}'])
    // Kustomize asks for the same ref, which git also looks for under refs/heads. A commit only has to be kept.
    const name = ref === 'HEAD' ? ref : ref === commit ? `refs/commits/${ref}` : `refs/heads/${ref}`
    await git.run(['update-ref', '--no-deref', name, commit])

    const checkout = new Git(this.#context, await this.#context.scratch.directory('base'), {
      settings: CHECKOUT_SETTINGS,
    })
    await git.run(['worktree', 'add', '--detach', checkout.directory, commit])
    const lfs = await checkout.attempt(['grep', '--quiet', 'filter=lfs', '--', '*.gitattributes'])
    if (lfs.code === 0) this.#leftToKustomize.add(repoURL)
    for (const url of await this.#submoduleURLsOf(checkout)) this.#leftToKustomize.add(url)
    return checkout.directory
  }

  async #createRepository(repoURL: string): Promise<Git> {
    const git = new Git(this.#context, await this.#context.scratch.directory('base'), { settings: CHECKOUT_SETTINGS })
    await git.run(['init', '--quiet'])
    this.#repositories.set(repoURL, git)
    return git
  }

  async #fetch(git: Git, repoURL: string, ref: string): Promise<void> {
    const { credentials } = this.#context
    const remote = git.remote({ url: repoURL, credentials })
    // A submodule's relative URL starts from this.
    await git.run(['config', 'remote.origin.url', remote.url])
    const args = ['fetch', '--depth=1', '--no-tags', '--', remote.url, ref]
    const result = await remote.attempt(args)
    if (result.code === 0) return
    // The workflow's token opens no other private repository, but a login of the machine's may.
    const isRetried = isLoginRefused(result.stderr) && (await credentials.find('git', remote.url))?.isWorkflowToken
    if (isRetried && (await git.remote({ url: repoURL, credentials: NO_CREDENTIALS }).attempt(args)).code === 0) return
    throw remote.errorFor(args, result)
  }

  async #submoduleURLsOf(checkout: Git): Promise<string[]> {
    if (!existsSync(path.join(checkout.directory, '.gitmodules'))) return []
    await checkout.attempt(['submodule', 'init'])
    const { stdout } = await checkout.attempt(['config', '--local', '--get-regexp', '^submodule\\..*\\.url$'])
    return stdout.split('\n').flatMap((line) => /\.url (.*)/.exec(line)?.[1] ?? [])
  }
}
