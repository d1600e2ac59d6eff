import * as v from 'valibot'
import { DEFAULT_GIT_USER } from '../../clients/git/run/settings.ts'
import { isGitConfigTrue, type WorkTree } from '../../clients/git/work-tree.ts'
import type { Author } from '../../clients/git/write/commit-identity.ts'
import type { GitClient } from '../../credentials/credentials.ts'
import { text } from '../../schema/fields.ts'
import { TerminalError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'

export const emailAddressSchema = v.pipe(text, v.regex(/^[^\s<>@]+@[^\s<>@]+$/, 'It must be an email address.'))

const signingKeyNoteKey = (root: string): string => `git signing key of ${root}`

/** The ClusterConfig's author. Its key is not for another author that `WAYBILL_GIT_*` names. */
function gitClientOf({ env, credentials: { gitClient }, log }: StepContext): Partial<GitClient> {
  if (!gitClient || env.WAYBILL_GIT_NAME || env.WAYBILL_GIT_EMAIL) return {}
  if (gitClient.signingKeySecret && !gitClient.signingKey && !env.WAYBILL_GIT_SIGNING_KEY) {
    log.warn(
      `Commits are not signed: the ClusterConfig's gitClient names the Secret "${gitClient.signingKeySecret}", ` +
        'but the credentials have none of that name with the key "signingKey".',
    )
  }
  return gitClient
}

/**
 * The author when no step names one: from `WAYBILL_GIT_*`, else the ClusterConfig, else the working tree's git config,
 * else Waybill itself.
 */
export function defaultAuthor(context: StepContext, config: ReadonlyMap<string, string> = new Map()): Author {
  const { env } = context
  const { name, email, signingKey } = gitClientOf(context)
  return {
    name: env.WAYBILL_GIT_NAME || name || config.get('user.name') || DEFAULT_GIT_USER.name,
    email: env.WAYBILL_GIT_EMAIL || email || config.get('user.email') || DEFAULT_GIT_USER.email,
    signingKey: env.WAYBILL_GIT_SIGNING_KEY || signingKey || undefined,
    signsByConfig: isGitConfigTrue(config.get('commit.gpgsign')),
  }
}

/** Keeps the key in `notes` for later steps, because no secret may be written into a checkout. */
export function rememberSigningKey({ notes, secrets }: StepContext, root: string, { signingKey }: Author): void {
  if (!signingKey) return
  secrets.add(signingKey)
  notes.set(signingKeyNoteKey(root), signingKey)
}

/** The author that git-clone gave the tree, or else the default one. */
export function authorOfWorkTree(context: StepContext, { record, root, config }: WorkTree): Author {
  if (!record) return defaultAuthor(context, config)
  if (!record.signs) return record.author
  const signingKey = context.notes.get(signingKeyNoteKey(root))
  if (typeof signingKey === 'string') return { ...record.author, signingKey }
  throw new TerminalError(
    `${context.workspace.relative(root)} was cloned with a signing key, which only the job that cloned it has. ` +
      'Run git-clone in this job.',
  )
}
