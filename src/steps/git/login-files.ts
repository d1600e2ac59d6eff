// Keeps the files that the job logs in with out of commits and pushes. Login actions often write them into the checkout.
import { readdirSync, realpathSync } from 'node:fs'
import path from 'node:path'
import { lastFetchedAncestor } from '../../clients/git/read/fetched-ancestor.ts'
import type { WorkTree } from '../../clients/git/work-tree.ts'
import type { Environment } from '../../runtime/runtime.ts'
import { isPathInside } from '../../runtime/workspace.ts'
import { Failure } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'

/** Each names a file or a folder that holds a login, or a list of them. */
const LOGIN_VARIABLES = [
  'WAYBILL_CREDENTIALS',
  ...['KUBECONFIG', 'KUBE_CONFIG_PATH', 'KUBE_CONFIG_PATHS', 'ARGOCD_CONFIG_DIR'],
  ...['GOOGLE_APPLICATION_CREDENTIALS', 'GOOGLE_CREDENTIALS', 'GOOGLE_GHA_CREDS_PATH', 'CLOUDSDK_CONFIG'],
  ...['CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE', 'CLOUDSDK_AUTH_ACCESS_TOKEN_FILE'],
  ...['AWS_SHARED_CREDENTIALS_FILE', 'AWS_CONFIG_FILE', 'AWS_WEB_IDENTITY_TOKEN_FILE'],
  'AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE',
  ...['AZURE_FEDERATED_TOKEN_FILE', 'AZURE_CLIENT_CERTIFICATE_PATH', 'AZURE_AUTH_LOCATION', 'AZURE_CONFIG_DIR'],
  ...['REGISTRY_AUTH_FILE', 'HELM_REGISTRY_CONFIG', 'HELM_REPOSITORY_CONFIG', 'NPM_CONFIG_USERCONFIG'],
  ...['GIT_SSL_KEY', 'GIT_CONFIG_GLOBAL', 'NETRC', 'GNUPGHOME', 'SOPS_AGE_KEY_FILE'],
]

/** Where logins are within the folder that each variable names. */
const LOGINS_IN_FOLDERS: Record<string, string[]> = {
  DOCKER_CONFIG: ['config.json'],
  GH_CONFIG_DIR: ['hosts.yml'],
  HELM_CONFIG_HOME: ['registry/config.json', 'repositories.yaml'],
  RUNNER_TEMP: ['waybill-job'],
  XDG_CONFIG_HOME: ['waybill', 'gcloud', 'gh', 'helm', 'argocd'],
  HOME: [
    ...['.aws', '.azure', '.docker', '.kube', '.ssh', '.gnupg', '.netrc', '.git-credentials'],
    ...['.config/waybill', '.config/gcloud', '.config/gh', '.config/helm', '.config/argocd'],
  ],
}

/** google-github-actions/auth writes this into the workspace, even when it is told to export no variable. */
const GOOGLE_LOGIN_NAME = /^gha-creds-\w+\.json$/

function pathsNamedBy(env: Environment): string[] {
  // Some of these variables may hold the login itself, which must not become an argument of git.
  const isPath = (value: string): boolean => value !== '' && !/[\n{]|: /.test(value)
  return [
    ...LOGIN_VARIABLES.map((name) => env[name] ?? '')
      .filter(isPath)
      .flatMap((value) => value.split(path.delimiter).filter(Boolean)),
    ...Object.entries(LOGINS_IN_FOLDERS).flatMap(([name, files]) =>
      files.flatMap((file) => (env[name] ? path.join(env[name], file) : [])),
    ),
  ]
}

/** The path itself with its folder's links followed, and what it leads to if it is a link. */
function realPathsOf(file: string): string[] {
  const follow = (given: string): string => {
    try {
      return realpathSync.native(given)
    } catch {
      return given
    }
  }
  return [path.join(follow(path.dirname(file)), path.basename(file)), follow(file)]
}

/** Pathspecs of the logins that lie in the working tree. Usually there are none. */
function loginPathspecs({ root }: WorkTree, { env, credentials, workspace }: StepContext): string[] {
  const named = [
    ...(credentials.files?.() ?? []),
    ...pathsNamedBy(env),
    ...readdirSync(root).flatMap((name) => (GOOGLE_LOGIN_NAME.test(name) ? path.join(root, name) : [])),
  ]
  const files = named
    .flatMap((file) => [path.resolve(file), path.resolve(workspace.root, file)])
    .flatMap(realPathsOf)
    .filter((file) => file !== root && isPathInside(root, file))
  return [...new Set(files)].map((file) => `:(literal)${path.relative(root, file).replaceAll(path.sep, '/')}`)
}

const ADDED_FILES = ['--diff-filter=A', '--no-renames', '--name-only', '-z']
const namesIn = (listing: string): string[] => [...new Set(listing.split('\0').filter(Boolean))]

/** Takes the logins that the last commit lacks out of the index, whoever staged them. */
export async function unstageLoginFiles(tree: WorkTree, context: StepContext): Promise<void> {
  const pathspecs = loginPathspecs(tree, context)
  if (pathspecs.length === 0) return
  const files = namesIn(await tree.git.run(['diff', '--cached', ...ADDED_FILES, '--', ...pathspecs]))
  if (files.length === 0) return
  await tree.git.run(['update-index', '--force-remove', '-z', '--stdin'], { input: `${files.join('\0')}\0` })
  context.log.warn(`Left out of the commit, because the job logs in with it: ${files.slice(0, 10).join(', ')}.`)
}

/** For a login that a script has committed. A later commit that deletes it would not take it out of the history. */
export async function refuseToPushLoginFiles(tree: WorkTree, head: string, context: StepContext): Promise<void> {
  const pathspecs = loginPathspecs(tree, context)
  if (pathspecs.length === 0) return
  const range = [head, `^${await lastFetchedAncestor(tree, head)}`]
  const flags = ['--format=', '--full-history', '--root', '--diff-merges=combined', ...ADDED_FILES]
  const [file] = namesIn(await tree.git.run(['log', ...flags, ...range, '--', ...pathspecs]))
  if (file === undefined) return
  throw new Failure(
    `A commit that is not pushed yet adds ${file.trim()}, which the job logs in with. Nothing was pushed. ` +
      'Add the file to .gitignore, or keep it outside the checkout.',
  )
}
