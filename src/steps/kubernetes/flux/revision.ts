// Compares the revisions that Flux reports with the desired one, by the rules of argocd-update.
import { parseGitURL, webLocationOf } from '../../../resources/git-url.ts'
import { withoutUserInfo } from '../../../resources/repo-url.ts'
import { RevisionChecker } from '../../argocd/revisions/revision-checker.ts'
import type { FollowUpContext } from '../../definition.ts'
import type { FluxObject } from './objects.ts'

interface RevisionQuestion {
  /** The address of the git repository, if the revision is a commit and its source could be read. */
  gitURL?: string | undefined
  isChart?: boolean
  /** The branch or tag that Flux resolved. */
  name?: string | undefined
  actual: string
  desired: string
}

/** Flux writes `main@sha1:<commit>` for git and `latest@sha256:<digest>` for OCI, each without a name if it has none. */
function splitRevision(revision: string): { name?: string | undefined; id: string } {
  const [, name, id] = /^(?:(.+)[@/])?((?:sha\d+:)?[0-9a-f]{40,})$/.exec(revision) ?? []
  return { name: name?.replace(/^refs\/(heads|tags)\//, ''), id: id?.replace(/^sha1:/, '') ?? revision }
}

/** Flux mostly clones over SSH with a key of its own, while the job has a token for HTTPS. */
export async function reachableGitURL(url: string, { credentials }: FollowUpContext): Promise<string> {
  const parts = parseGitURL(url)
  if (parts?.transport !== 'ssh' || (await credentials.find('git', url))?.sshPrivateKey) return url
  const { origin, path } = webLocationOf(parts)
  return (await credentials.find('git', `${origin}/${path}`)) ? `${origin}/${path}` : url
}

async function askRevisionChecker(question: RevisionQuestion, context: FollowUpContext): Promise<string | undefined> {
  const { gitURL, isChart, name, actual, desired } = question
  // The checker compares an `oci://` source as text alone, which is all that can be done without a git repository.
  const repoURL = gitURL ? withoutUserInfo(await reachableGitURL(gitURL, context)) : 'oci://'
  const source = { repoURL, ...(isChart && { chart: 'chart' }) }
  return new RevisionChecker(context).describeMismatch([{ ...source, revision: desired, exact: false }], {
    sources: [source],
    resolved: [{ ...source, targetRevision: name ?? '' }],
    revisions: [actual],
  })
}

function chartQuestions(
  object: FluxObject,
  version: string,
  digest: string,
  desired: string,
  gitURL?: string,
): RevisionQuestion[] {
  if (desired.includes('sha256:')) return [{ actual: digest, desired: splitRevision(desired).id }]
  // Flux puts the start of a digest or commit, and with values files a generation, in place of the build metadata.
  const [, base, hash] = /^(.+)\+([0-9a-f]{12})(?:\.\d+)?$/.exec(version) ?? []
  if (hash && /^[0-9a-f]{7,64}$/.test(desired)) return [{ gitURL, actual: hash, desired }]
  const ownVersion = base ?? (object.spec.chart.spec.valuesFiles.length > 0 ? version.replace(/\+\d+$/, '') : version)
  return [version, ownVersion].map((actual) => ({ isChart: true, actual, desired }))
}

/** `applied` is the revision that a Ready object runs. `attempted` is the one that a failure is about. */
export function revisionOf({ status, reference }: FluxObject, which: 'applied' | 'attempted'): string {
  if (which === 'attempted') return status.lastAttemptedRevision
  if (reference.kind.name !== 'HelmRelease') return status.lastAppliedRevision
  // A HelmRelease that Flux has taken over from an older API version has no history until its next release.
  return status.history[0]?.chartVersion || status.lastAppliedRevision || status.lastAttemptedRevision
}

/** Says how the object's revision differs from the desired one, or gives undefined if that is met. */
export async function describeRevisionMismatch(
  object: FluxObject,
  sources: FluxObject[],
  which: 'applied' | 'attempted',
  desired: string,
  context: FollowUpContext,
): Promise<string | undefined> {
  const { status, reference } = object
  const revision = revisionOf(object, which)
  if (!revision) return `has not ${which} any revision yet`
  const gitURL = sources.find((source) => source.reference.kind.name === 'GitRepository')?.spec.url || undefined
  const digest = which === 'applied' ? (status.history[0]?.ociDigest ?? '') : status.lastAttemptedRevisionDigest
  // An OCI artifact may name the commit that it was built from.
  const origin = which === 'applied' && !gitURL ? status.lastAppliedOriginRevision : ''
  const questions =
    reference.kind.name === 'HelmRelease'
      ? chartQuestions(object, revision, digest, desired, gitURL)
      : [revision, origin]
          .filter(Boolean)
          .map(splitRevision)
          .map(({ name, id }) => ({ gitURL, name, actual: id, desired: splitRevision(desired).id }))

  let gitSays = ''
  for (const question of questions) {
    const mismatch = await askRevisionChecker(question, context)
    if (mismatch === undefined) return undefined
    gitSays ||= / \(git could not .*/s.exec(mismatch)?.[0] ?? ''
  }
  return `is at ${revision} and not at the desired revision ${desired}${gitSays}`
}
