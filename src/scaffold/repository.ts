import path from 'node:path'
import { findEnclosingRoot, gitInEnclosingRepository } from '../clients/git/enclosing-repository.ts'
import type { Git } from '../clients/git/run/git.ts'
import { parseConfigDocuments } from '../resources/loading/config-yaml.ts'
import { findYamlFiles } from '../resources/loading/load-resources.ts'
import { readTextFile } from '../resources/loading/text-file.ts'
import { withoutUserInfo } from '../resources/repo-url.ts'
import type { Runtime } from '../runtime/runtime.ts'
import { type ConfigObject, isConfigObject } from '../values/config-value.ts'
import { ConfigError } from '../values/errors.ts'

const MAX_FILES = 50_000
const HIDDEN_FOLDER = /(^|\/)\.(?!waybill\/)[^/]*\//
// Paths are written into promotion templates and workflows, which would evaluate `${`. A file whose path has that or
// a control character is skipped.
const UNSAFE_IN_PATH = /\$\{|\p{Cc}/u

/** The repository that `init` sets up. Paths are relative to its root, with forward slashes. */
export class LocalRepository {
  readonly root: string
  readonly files: ReadonlySet<string>
  readonly #git: Git
  readonly #documents = new Map<string, Promise<ConfigObject[]>>()

  constructor(git: Git, files: string[]) {
    this.root = git.directory
    this.files = new Set(files)
    this.#git = git
  }

  /** Opens the git repository that contains `cwd`. Outside a git repository, `cwd` itself is the root. */
  static async open(runtime: Runtime, cwd: string): Promise<LocalRepository> {
    const git = gitInEnclosingRepository(runtime, await findEnclosingRoot(gitInEnclosingRepository(runtime, cwd)))
    const files = (await findYamlFiles(git.directory, '.')).filter(
      (file) => !HIDDEN_FOLDER.test(file) && !UNSAFE_IN_PATH.test(file),
    )
    if (files.length > MAX_FILES) throw new ConfigError(`There are more YAML files than the limit of ${MAX_FILES}.`)
    return new LocalRepository(git, files)
  }

  /** The YAML documents in a file that are maps. A missing or invalid file, such as a Helm template, has none. */
  documents(file: string): Promise<ConfigObject[]> {
    const documents = this.#documents.get(file) ?? this.#readDocuments(file)
    this.#documents.set(file, documents)
    return documents
  }

  /** The URL of `origin`. An SSH URL is rewritten to HTTPS, because a workflow has a token and no SSH key. */
  async originURL(): Promise<string | undefined> {
    const url = await this.#gitOutput('config', '--get', 'remote.origin.url')
    const ssh = /^ssh:\/\/(?:[^@/]+@)?([^:/]+)(?::\d+)?\/(.+)$|^(?:[^@/]+@)?([^:/\\]{2,}):(?!\/\/)\/?(.+)$/.exec(url)
    if (!ssh) return withoutUserInfo(url) || undefined
    return `https://${(ssh[1] ?? ssh[3])?.replace(/^ssh\.(?=github\.com$)/, '')}/${ssh[2] ?? ssh[4]}`
  }

  async defaultBranch(): Promise<string> {
    const ofOrigin = await this.#gitOutput('symbolic-ref', '--quiet', '--short', 'refs/remotes/origin/HEAD')
    return (
      ofOrigin.replace(/^origin\//, '') ||
      (await this.#gitOutput('symbolic-ref', '--quiet', '--short', 'HEAD')) ||
      'main'
    )
  }

  async #gitOutput(...args: string[]): Promise<string> {
    return (await this.#git.attempt(args)).stdout.trim()
  }

  async #readDocuments(file: string): Promise<ConfigObject[]> {
    if (!this.files.has(file)) return []
    let text = ''
    try {
      text = await readTextFile(path.join(this.root, file), file)
      return parseConfigDocuments(text, file)
        .map(({ value }) => value)
        .filter(isConfigObject)
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error
      // The user is warned because the file may belong to an environment, whose Stage would then be missing.
      if (!text.includes('{{')) this.#git.runtime.log.warn(`${file} is left out. ${error.message}`, error.position)
      return []
    }
  }
}
