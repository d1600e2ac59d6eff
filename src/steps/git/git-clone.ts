import path from 'node:path'
import { parseRefName } from '../../clients/git/ref-name.ts'
import { parseAddress } from '../../clients/git/run/address.ts'
import { checkOut, type CheckoutRequest } from '../../clients/git/write/checkout.ts'
import type { Author } from '../../clients/git/write/commit-identity.ts'
import { withoutUserInfo } from '../../resources/repo-url.ts'
import { mapInParallel } from '../../runtime/parallel.ts'
import { isPathInside } from '../../runtime/workspace.ts'
import { ConfigError, Failure, messageOf } from '../../values/errors.ts'
import { isJsonObject } from '../../values/json.ts'
import type { StepContext } from '../context.ts'
import { defineStep } from '../definition.ts'
import { defaultAuthor, rememberSigningKey } from './author.ts'
import { emptyFolder, prepareCheckoutFolder } from './checkout-folder.ts'
import { rememberClone } from './clone-notes.ts'
import { type GitCloneConfig, gitCloneSchema } from './git-clone-config.ts'
import { credentialsWithURLLogins, rememberLoginFromURL } from './url-login.ts'

const PARALLEL_CHECKOUTS = 4

type Checkout = GitCloneConfig['checkout'][number]

const outputKeyOf = (checkout: Checkout): string => checkout.as ?? checkout.path

function resolveFromFreight(checkout: Checkout, repoURL: string, { freight }: StepContext): Checkout {
  if (!checkout.fromFreight) return checkout
  const found = freight.findCommit(repoURL, checkout.fromOrigin)
  if (found?.id) return { ...checkout, commit: found.id }
  if (found?.tag) return { ...checkout, tag: found.tag }
  if (found?.branch) return { ...checkout, branch: found.branch }
  throw freight.missingArtifactError(`commit of ${withoutUserInfo(repoURL)}`)
}

function normalizeSparseFolders(configuredFolders: string[] | undefined): string[] | undefined {
  const folders = configuredFolders?.map((folder) => path.posix.normalize(`${folder}/`).slice(0, -1))
  return folders?.includes('.') ? undefined : folders
}

function buildCheckoutRequest(
  config: GitCloneConfig,
  checkout: Checkout,
  index: number,
  author: Author,
  context: StepContext,
): CheckoutRequest {
  const name = (kind: 'branch' | 'tag' | 'commit'): string | undefined =>
    checkout[kind] && parseRefName(kind, checkout[kind], ['checkout', index, kind])
  const recordedCommits = context.replaying && context.previous?.commits
  const recordedCommit =
    recordedCommits && isJsonObject(recordedCommits) ? recordedCommits[outputKeyOf(checkout)] : undefined
  return {
    root: context.workspace.resolve(checkout.path, ['checkout', index, 'path']),
    branch: name('branch'),
    tag: name('tag'),
    commit: name('commit'),
    pinned: typeof recordedCommit === 'string' ? parseRefName('commit', recordedCommit) : undefined,
    creator: checkout.create && checkout.branch ? { author, date: context.startedAt } : undefined,
    sparse: normalizeSparseFolders(checkout.sparse),
    recurseSubmodules: config.recurseSubmodules,
    record: {
      url: parseAddress(config.repoURL).url,
      insecureSkipTLSVerify: config.insecureSkipTLSVerify,
      blobless: config.blobless,
      author: { name: author.name, email: author.email },
      signs: Boolean(author.signingKey),
      promotion: context.promotion.name,
      step: `${context.alias} at ${context.startedAt.toISOString()}`,
      replayed: context.replaying,
    },
  }
}

function refuseDuplicates(values: string[], checkouts: Checkout[], name: 'as' | 'path'): void {
  const index = values.findIndex((value, at) => values.indexOf(value) !== at)
  const checkout = checkouts[index]
  if (!checkout) return
  const field = ['checkout', index, checkout[name] === undefined ? 'path' : name]
  const what = name === 'as' ? `alias "${outputKeyOf(checkout)}"` : `path "${checkout.path}"`
  const cause = new ConfigError(`Duplicate checkout ${what}: each checkout needs its own.`, { field })
  // As in Kargo, this is Failed, like any other config that cannot work.
  throw new Failure(messageOf(cause), { cause })
}

export default defineStep({
  name: 'git-clone',
  summary: 'Checks out branches, tags or commits of a repository, each to its own folder.',
  details: 'Only the commits that are checked out are downloaded. git-push fetches more history if it needs it.',
  example: `repoURL: https://github.com/acme/deploy.git
checkout:
  - branch: main
    path: ./src
  - branch: stage/test
    create: true
    path: ./out`,
  config: gitCloneSchema,
  outputs: { commits: 'The commit of each checkout, by its `as` or else its `path`.' },
  effect: { reach: 'read', files: 'writes' },
  gitRole: 'clones',
  modernize: (config, context): GitCloneConfig => ({
    ...config,
    checkout: config.checkout.map((checkout) => resolveFromFreight(checkout, config.repoURL, context)),
  }),
  async run(config, context) {
    rememberLoginFromURL(context, config.repoURL)
    const author = config.author ?? defaultAuthor(context)
    const plans = config.checkout.map((checkout, index) => ({
      checkout,
      index,
      request: buildCheckoutRequest(config, checkout, index, author, context),
    }))
    const roots = plans.map(({ request }) => request.root)
    refuseDuplicates(roots, config.checkout, 'path')
    refuseDuplicates(config.checkout.map(outputKeyOf), config.checkout, 'as')

    // A checkout inside another must wait for the outer one, so nested checkouts run one at a time.
    const isNested = roots.some((outer) => roots.some((inner) => inner !== outer && isPathInside(outer, inner)))
    const preparedFolders: string[] = []
    const commits = await mapInParallel(
      plans,
      isNested ? 1 : PARALLEL_CHECKOUTS,
      async ({ checkout, index, request }) => {
        // The path is resolved again, since an outer checkout may have put a link in the way.
        const root = await prepareCheckoutFolder(context, checkout.path, request.record, ['checkout', index, 'path'])
        preparedFolders.push(root)
        rememberSigningKey(context, root, author)
        rememberClone(context.notes, root)
        const commit = await checkOut(context, credentialsWithURLLogins(context), { ...request, root })
        context.log.info(`Checked out ${request.branch ?? request.tag ?? 'commit'} ${commit} to ${checkout.path}.`)
        return [outputKeyOf(checkout), commit] as const
      },
    ).catch(async (error: unknown) => {
      for (const root of preparedFolders) await emptyFolder(root)
      throw error
    })
    return { outputs: { commits: Object.fromEntries(commits) } }
  },
})
