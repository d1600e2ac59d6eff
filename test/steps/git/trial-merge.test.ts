import { describe, expect, it } from 'vitest'
import { createRemote } from '../../support/git.ts'
import { filesOf, startJob, subjects } from '../../support/git/job.ts'
import { checkOutFetched, openPullRequestWithTrialMerge } from '../../support/git/pull-request-checkout.ts'

const asAction = (commit) => `+${commit}:refs/remotes/pull/7/merge`
const inWorkflow = (commit) => ({ GITHUB_REF: 'refs/pull/7/merge', GITHUB_SHA: commit })

/** Ways to check the trial merge out. Each leaves another sign of what it is. */
const CHECKOUTS = {
  shallow: { make: (job, remote, commit) => checkOutFetched(job.out, remote, asAction(commit)) },
  full: { make: (job, remote, commit) => checkOutFetched(job.out, remote, asAction(commit), { isShallow: false }) },
  'fetched by hand': { make: (job, remote) => checkOutFetched(job.out, remote, 'pull/7/merge') },
  'fetched by its ID': { env: inWorkflow, make: (job, remote, commit) => checkOutFetched(job.out, remote, commit) },
  'made by git-clone': { env: inWorkflow, make: (job, remote, commit) => job.clone(remote.url, { commit }) },
  'made by git-clone from its ref': { make: (job, remote) => job.clone(remote.url, { commit: 'refs/pull/7/merge' }) },
  'in pull_request_target': {
    env: () => ({ GITHUB_EVENT_NAME: 'pull_request_target', GITHUB_REF: 'refs/heads/main' }),
    make: (job, remote, commit) => checkOutFetched(job.out, remote, commit),
  },
  'in GitLab CI': {
    env: (commit) => ({ CI_MERGE_REQUEST_EVENT_TYPE: 'merged_result', CI_COMMIT_SHA: commit }),
    make: (job, remote, commit) => checkOutFetched(job.out, remote, commit),
  },
}

async function jobOnTrialMerge(checkout, files = { 'ours.txt': 'ours\n' }) {
  const remote = createRemote()
  const trialMerge = openPullRequestWithTrialMerge(remote)
  const job = startJob({ env: CHECKOUTS[checkout].env?.(trialMerge) })
  await CHECKOUTS[checkout].make(job, remote, trialMerge)
  await job.change(files)
  return { remote, job, trialMerge }
}

it.each(Object.keys(CHECKOUTS))("a checkout that is %s pushes only the job's commits, once each", async (checkout) => {
  const { remote, job } = await jobOnTrialMerge(checkout)
  expect((await job.push({ targetBranch: 'main' })).outputs.commit).toBe(remote.tip())
  await job.change({ 'ours.txt': 'again\n' }, { message: 'Again' })
  await job.push({ targetBranch: 'main', integrationPolicy: 'AlwaysMerge' })
  expect(subjects(remote)).toEqual(['Again', 'Promote', 'Notes', 'Start'])
  expect([filesOf(remote), job.read('draft.txt')]).toEqual([['README.md', 'notes.txt', 'ours.txt'], 'not reviewed\n'])
})

describe.each(['shallow', 'full'])('from a %s checkout', (checkout) => {
  it.each([{ targetBranch: 'new' }, { generateTargetBranch: true }, { targetBranch: 'main', force: true }])(
    '%j starts from the base, with a warning',
    async (config) => {
      const { remote, job } = await jobOnTrialMerge(checkout)
      const { branch } = (await job.push(config)).outputs
      expect(subjects(remote, branch)).toEqual(['Promote', 'Notes', 'Start'])
      expect(job.context.lines).toContainEqual(expect.stringMatching(/^warn: .*trial merge/))
    },
  )

  it.each([false, true])("the pull request's own branch keeps its commits, with force %j", async (force) => {
    const { remote, job } = await jobOnTrialMerge(checkout)
    await job.push({ targetBranch: 'feature', force })
    expect(subjects(remote, 'feature')).toEqual(['Promote', 'Draft', 'Start'])
  })

  it('a job with no commit pushes nothing', async () => {
    const { remote, job } = await jobOnTrialMerge(checkout, {})
    await job.push({ targetBranch: 'main' })
    expect(subjects(remote)).toEqual(['Notes', 'Start'])
  })
})

it("an edit of the pull request's own file conflicts", async () => {
  const { job } = await jobOnTrialMerge('shallow', { 'draft.txt': 'edited\n' })
  await expect(job.push({ targetBranch: 'main' })).rejects.toThrow(/conflict .* in draft.txt/)
})

it('a local branch on the trial merge changes nothing, and a dry run shows only our edit', async () => {
  const { remote, job } = await jobOnTrialMerge('full')
  job.git('checkout', '-B', 'main')
  const { diff } = await job.push({}, { dryRun: true })
  expect(diff.match(/^\+\+\+ .*/gm)).toEqual(['+++ b/ours.txt'])
  await job.push()
  expect(subjects(remote)).toEqual(['Promote', 'Notes', 'Start'])
})

it('a tag on it is refused', async () => {
  const { remote, job } = await jobOnTrialMerge('shallow')
  await job.tag()
  await expect(job.push({ tag: 'v1' })).rejects.toThrow(/would publish a pull request's trial merge/)
  expect(remote.git('tag')).toBe('')
})

it('a trial merge that has become the real one is ordinary history', async () => {
  const { remote, job, trialMerge } = await jobOnTrialMerge('full')
  remote.git('update-ref', 'refs/heads/main', trialMerge)
  job.git('fetch', 'origin')
  job.git('checkout', '-B', 'main')
  await job.push({ targetBranch: 'new' })
  expect(remote.tip('new')).toBe(job.git('rev-parse', 'HEAD'))
})
