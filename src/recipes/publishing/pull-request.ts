// Keeps one pull request for a change: it is opened, brought up to date, closed or merged, as each run finds it.
import type { PullRequest } from '../../clients/forges/forge.ts'
import { openForge } from '../../clients/forges/open-forge.ts'
import { listCommits } from '../../clients/git/commits.ts'
import { rebaseOnto } from '../../clients/git/push/integrate.ts'
import { pushCreatedBranch } from '../../clients/git/push/sync-work-tree.ts'
import { diffForDisplay } from '../../clients/git/read/diff.ts'
import { fetchBranchTip } from '../../clients/git/read/fetch.ts'
import { parseRefName } from '../../clients/git/ref-name.ts'
import { treeOf } from '../../clients/git/merge/merge-commits.ts'
import { buildPushOutputs, logLogin } from '../../steps/git/branch-push.ts'
import { shortHashOf } from '../../steps/git/job-push.ts'
import { writeJobNote } from '../../steps/job-notes.ts'
import gitMergePR from '../../steps/pull-requests/git-merge-pr.ts'
import gitOpenPR from '../../steps/pull-requests/git-open-pr.ts'
import { closePullRequest, toOpenedPullRequest } from '../../steps/pull-requests/opened-pull-request.ts'
import { stepRepositoryAccess } from '../../steps/pull-requests/repository-access.ts'
import { ConfigError, Failure, messageOf } from '../../values/errors.ts'
import type { JsonObject } from '../../values/json.ts'
import type { RecipeRun } from '../recipe-run.ts'
import type { LocalChange } from './local-change.ts'
import { foreignBranchError, PullRequestBranch, type RemotePullRequestBranch } from './pull-request-branch.ts'
import type { Published, PublishRequest, PullRequestSettings } from './request.ts'

const MERGE_POLL_INTERVAL = '5s'

function branchNameFor({ subject }: PublishRequest, target: string): string {
  const slug = subject.name
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .slice(-40)
    .replace(/^-|-$/g, '')
  return `waybill/${slug || 'change'}-${shortHashOf([target, ...subject.parts])}`
}

/** The job's own commits on today's tip of the target. A target that the clone has only begun is pushed first. */
async function rebaseOnTarget(
  { context }: RecipeRun,
  change: LocalChange,
  source: string,
): Promise<{ tip: string; commit: string }> {
  const { tree, push, start } = change
  const { branch, head, author } = push
  const isNewBranch = tree.record?.createdBranch === branch
  const commits = await listCommits(tree.git, [head, `^${start}`])
  if (isNewBranch && commits.length > 0 && !context.dryRun) await pushCreatedBranch(tree, { ...push, branch: source })
  const tip = (await fetchBranchTip(tree, branch)) ?? (isNewBranch ? start : undefined)
  if (tip === undefined) {
    throw new ConfigError(
      `The input "branch": there is no branch ${branch} to merge into. The pull request's own branch is "pull-request-branch".`,
    )
  }
  return { tip, commit: tip === start ? head : await rebaseOnto(tree.git, commits, { tip, branch, author }) }
}

/** Two jobs that run a script cannot always be told apart, and one would then replace the other's pull request. */
async function warnIfUnrelated(
  { tree }: LocalChange,
  { own }: RemotePullRequestBranch,
  tip: string,
  commit: string,
  pull: PullRequest,
): Promise<void> {
  if (!own?.parents[0]) return
  const filesBetween = async (from: string, to: string): Promise<string[]> =>
    (await tree.git.run(['diff-tree', '-r', '--name-only', from, to])).split('\n')
  const [before, now] = [await filesBetween(own.parents[0], own.id), await filesBetween(tip, commit)]
  if (before.some((file) => now.includes(file))) return
  tree.git.runtime.log.warn(
    `Pull request ${pull.id} changed ${before[0]}, and is replaced by a change of other files. ` +
      'If these are two changes, give each its own "pull-request-branch".',
  )
}

export async function publishByPullRequest(
  run: RecipeRun,
  change: LocalChange,
  request: PublishRequest,
  settings: PullRequestSettings,
): Promise<Published> {
  const { context } = run
  const { tree } = change
  const target = change.push.branch
  const source = parseRefName('branch', settings.branch ?? branchNameFor(request, target))
  if (source === target) throw new ConfigError(`The inputs "pull-request-branch" and "branch" are both ${target}.`)
  const repository = { repoURL: tree.remote('push').url, provider: request.provider }
  const access = stepRepositoryAccess(repository, context)
  const forge = await openForge(access)
  writeJobNote(context.notes, 'lastPullRequest', undefined)

  const { tip, commit } = await rebaseOnTarget(run, change, source)
  const branch = new PullRequestBranch(source, change, tip)
  const remote = await branch.read()
  const open = (remote ? await forge.list({ source, target }, 'open') : []).find(
    (pull) => pull.state === 'open' && pull.source === source && pull.target === target && !pull.fromFork,
  )
  const isForeign = remote !== undefined && !remote.own && remote.added.length > 0
  if (isForeign && (open || settings.branch)) throw foreignBranchError(source)
  const isEmpty = (await treeOf(tree.git, commit)) === (await treeOf(tree.git, tip))
  if (remote && (open || !isEmpty)) branch.refuseIfNewerRunMadeIt(remote)

  if (isEmpty) {
    writeJobNote(context.notes, 'lastPullRequest', {})
    const unchanged = { changed: false, commit: tip, diff: '', headline: `There is nothing to change on ${target}` }
    if (!open) return unchanged
    if (context.dryRun)
      return { ...unchanged, headline: `${unchanged.headline}, so pull request ${open.id} would be closed` }
    const { address } = toOpenedPullRequest({ ...repository, source }, access, open)
    const { state } = await closePullRequest(address, context).catch((error: unknown) => {
      throw new Error(`Pull request ${open.id} is out of date, and cannot be closed. ${messageOf(error)}`, {
        cause: error,
      })
    })
    if (state === 'merged')
      throw new Failure(`Pull request ${open.id} was merged just now, so ${target} has changed. Run this again.`)
    return { ...unchanged, headline: `${unchanged.headline}, so pull request ${open.id} is closed` }
  }

  if (remote && open) await warnIfUnrelated(change, remote, tip, commit, open)
  const diff = await diffForDisplay(tree, tip, commit)
  const pushed = context.dryRun ? commit : await branch.replaceWith(commit, open !== undefined, remote)
  logLogin(tree)
  run.outputs.push = buildPushOutputs(tree, request.provider, pushed, source)

  const [subject = '', ...body] = change.message.split('\n')
  const fromMessage = [body.join('\n').trim(), ...(request.notes ?? [])].filter(Boolean).join('\n\n') || subject
  const { draft, labels, reviewers, assignees, merge } = settings
  const opened = await run.step(gitOpenPR, {
    alias: 'review',
    config: {
      ...{ ...repository, sourceBranch: source, targetBranch: target, draft, labels, reviewers, assignees },
      createTargetBranch: context.dryRun,
      title: settings.title ?? subject,
      description: settings.description ?? forge.escapeQuickActions?.(fromMessage) ?? fromMessage,
    },
    inputs: { sourceBranch: 'pull-request', labels: 'labels', draft: 'draft' },
  })
  const { id, url } = (opened.outputs?.pr ?? {}) as JsonObject
  // The step finds nothing to open if the same change reached the target just now.
  if (typeof id !== 'number' || typeof url !== 'string') {
    writeJobNote(context.notes, 'lastPullRequest', {})
    return { changed: false, commit: tip, diff: '', headline: `${target} has this change already` }
  }
  writeJobNote(context.notes, 'lastPullRequest', { id, repoURL: repository.repoURL, isDryRun: context.dryRun })
  const verb = !open ? 'open' : pushed === remote?.tip ? 'keep' : 'update'
  const done = { open: 'Opened', keep: 'Kept', update: 'Updated' }[verb]
  const headline = context.dryRun
    ? `Would ${verb} a pull request to ${target}`
    : `${done} pull request ${id} to ${target}`
  const published = { changed: true, commit: pushed, diff, headline, pullRequest: { id, url, isMerged: false } }
  if (!merge) return published

  const { outputs } = await run.step(gitMergePR, {
    alias: 'merge',
    config: { ...repository, prNumber: id, mergeMethod: merge.method, wait: true, pollInterval: MERGE_POLL_INTERVAL },
    inputs: { mergeMethod: 'merge' },
    timeoutMs: merge.timeoutMs,
    beforeAttempt: async () => (context.dryRun ? undefined : branch.refuseIfReplacedSince(pushed)),
  })
  if (context.dryRun) return { ...published, headline: `${headline}, and merge it` }
  const mergeCommit = typeof outputs?.commit === 'string' && outputs.commit ? outputs.commit : pushed
  return {
    ...published,
    commit: mergeCommit,
    headline: `Merged pull request ${id} into ${target}`,
    pullRequest: { id, url, isMerged: true },
  }
}
