import { numberedPage } from './fake-forge.ts'
import { gitDataRoutes } from './fake-github-git.ts'
import { AUTHOR, canReview, USERS } from './fake-repository.ts'
import { checkAgainstDescription } from './github-description.ts'

const STATES = { checking: 'unknown', draft: 'draft', conflict: 'dirty', blocked: 'blocked', clean: 'clean' }

const METHOD_NAMES = { merge: 'Merge commits', squash: 'Squash merges', rebase: 'Rebase merges' }

const error = (status, message) => [status, { message }]
const invalid = (message) => [422, { message: 'Validation Failed', errors: [{ code: 'custom', message }] }]
const inSeconds = (date) => date.toISOString().replace(/\.\d+/, '')

const TEAMS = ['platform']
const toUser = (login) => ({ login })
const teamsAmong = (reviewers) =>
  reviewers.filter((name) => name.startsWith('acme/')).map((name) => ({ slug: name.slice('acme/'.length) }))
/** A review ends the request for it. */
const awaited = ({ reviewers, reviewed }) => reviewers.filter((name) => !reviewed.includes(name))

const present = (pull, { url }) => ({
  number: pull.id,
  html_url: `${url}/acme/deploy/pull/${pull.id}`,
  state: pull.state === 'open' ? 'open' : 'closed',
  title: pull.title,
  body: pull.body || null,
  labels: pull.labels.map((name) => ({ name })),
  assignees: pull.assignees.map(toUser),
  requested_reviewers: awaited(pull).filter(canReview).map(toUser),
  requested_teams: teamsAmong(awaited(pull)),
  head: { ref: pull.source, sha: pull.head ?? '', repo: { id: pull.fork ? 2 : 1 } },
  base: { ref: pull.target, repo: { id: 1 } },
  created_at: inSeconds(pull.createdAt),
  merged_at: pull.state === 'merged' ? inSeconds(pull.createdAt) : null,
  merge_commit_sha: pull.mergeCommit ?? 'e'.repeat(40),
  draft: pull.draft ?? false,
})

function paged(items, call) {
  const page = numberedPage(items, call)
  return [200, page.items, page.link]
}

const pullRoutes = {
  'GET /pulls'(call, forge) {
    const { state = 'open', base, head = '' } = call.query
    // Without the owner before it, `head` is ignored.
    const fits = (pull) =>
      pull.target === (base ?? pull.target) &&
      (!head.includes(':') || head === `${pull.fork ? 'other' : 'acme'}:${pull.source}`)
    const pulls = forge.pulls.filter((pull) => fits(pull) && [present(pull, forge).state, 'all'].includes(state))
    return paged(
      pulls.toReversed().map((pull) => present(pull, forge)),
      call,
    )
  },
  'POST /pulls'({ body: { head, base, title, body, draft } }, forge) {
    if (draft && forge.hasNoDrafts) return invalid('Draft pull requests are not supported in this repository.')
    if (forge.findOpen(head, base)) return invalid(`A pull request already exists for acme:${head}.`)
    if (body.length > 65_536 || title.length > 256) return invalid('body is too long (maximum is 65536 characters)')
    if (!forge.tryGit('merge-base', head, base))
      return invalid(`The ${head} branch has no history in common with ${base}`)
    return [201, present(forge.addPull({ source: head, target: base, title, body, draft }), forge)]
  },
  'GET /pulls/:id'({ pull }, forge) {
    const readiness = forge.readiness(pull)
    const mergeable = readiness === 'checking' ? null : readiness !== 'conflict'
    return [
      200,
      { ...present(pull, forge), merged: pull.state === 'merged', mergeable, mergeable_state: STATES[readiness] },
    ]
  },
  'PATCH /pulls/:id'({ pull, body: { title = pull.title, body = pull.body, state = pull.state } }, forge) {
    if (pull.state === 'merged' && state === 'open') return invalid('A merged pull request cannot be reopened.')
    return [200, present(Object.assign(pull, { title, body }, pull.state !== 'merged' && { state }), forge)]
  },
  'PUT /pulls/:id/merge'({ pull, body }, forge) {
    if (pull.state === 'closed') return error(405, 'Pull Request is not mergeable')
    if (pull.merging) return error(405, 'Merge already in progress')
    const forbidden =
      forge.forbiddenMethods.includes(body.merge_method ?? 'merge') && METHOD_NAMES[body.merge_method ?? 'merge']
    if (forbidden) return error(405, `${forbidden} are not allowed on this repository.`)
    if (pull.draft) return error(405, 'Pull Request is still a draft')
    if (pull.blocked && !forge.mayBypassRules)
      return error(405, 'At least 1 approving review is required by reviewers with write access.')
    if (forge.losesRace(pull)) return error(405, 'Base branch was modified. Review and try the merge again.')
    if (body.sha && body.sha !== pull.head)
      return error(409, 'Head branch was modified. Review and try the merge again.')
    if (forge.mergesSlowly(pull, body.merge_method)) return error(502, 'Server Error')
    return [200, { sha: forge.merge(pull, body.merge_method).mergeCommit, merged: true, message: 'Merged' }]
  },
  'POST /issues/:id/labels'({ pull, body }) {
    pull.labels = [...new Set([...pull.labels, ...body.labels])]
    return [200, pull.labels.map((name) => ({ name }))]
  },
}

const reviewerAndAssigneeRoutes = {
  'GET /pulls/:id/reviews': (call) =>
    paged(
      call.pull.reviewed.filter(canReview).map((name) => ({ user: toUser(name), state: 'APPROVED' })),
      call,
    ),
  'GET /issues/:id/events': (call) =>
    paged(
      teamsAmong(call.pull.reviewers).map((requested_team) => ({ event: 'review_requested', requested_team })),
      call,
    ),
  'POST /pulls/:id/requested_reviewers'({ pull, body: { reviewers = [], team_reviewers: teams = [] } }, forge) {
    if (reviewers.includes(AUTHOR)) return error(422, 'Review cannot be requested from pull request author.')
    if (!reviewers.every(canReview) || !teams.every((team) => TEAMS.includes(team)))
      return error(422, 'Reviews may only be requested from collaborators.')
    const asked = [...reviewers, ...teams.map((team) => `acme/${team}`)]
    pull.reviewers = [...new Set([...pull.reviewers, ...asked])]
    pull.reviewed = pull.reviewed.filter((name) => !asked.includes(name))
    return [201, present(pull, forge)]
  },
  'POST /issues/:id/assignees'({ pull, body }) {
    pull.assignees = [...new Set([...pull.assignees, ...body.assignees.filter((name) => USERS.includes(name))])]
    return [201, { number: pull.id, assignees: pull.assignees.map(toUser) }]
  },
}

const commentRoutes = {
  'GET /issues/:id/comments': (call, { comments }) => paged(comments, call),
  'POST /issues/:id/comments'({ body: { body } }, { comments, url }) {
    if (body.length > 65_536) return invalid('Body is too long (maximum is 65536 characters)')
    const id = comments.length + 1
    comments.push({ id, body, html_url: `${url}/acme/deploy/pull/1#issuecomment-${id}` })
    return [201, comments.at(-1)]
  },
  'PATCH /issues/comments/(?<comment>\\d+)': ({ comment, body }, { comments }) => [
    200,
    Object.assign(comments[comment - 1], body),
  ],
}

/** `runDetails` is how the server takes `return_run_details`: `named`, `ignored` or `refused`. */
const actionRoutes = {
  'POST /dispatches': () => [204],
  'POST /actions/workflows/deploy.yml/dispatches'({ body }, forge) {
    if (body.return_run_details && forge.runDetails === 'refused') {
      return error(422, 'Invalid request.\n\n"return_run_details" is not a permitted key.')
    }
    if (!forge.tip(body.ref)) return error(422, `No ref found for: ${body.ref}`)
    const id = 20_000_000_001 + forge.runs.length
    forge.runs.push({ id, head_branch: body.ref, status: 'queued', conclusion: null })
    return forge.runDetails === 'named' && body.return_run_details ? [200, { workflow_run_id: id }] : [204]
  },
  'GET /actions/workflows/deploy.yml/runs': ({ query }, { runs }) => [
    200,
    { total_count: runs.length, workflow_runs: runs.filter((run) => run.head_branch === query.branch).toReversed() },
  ],
  'GET /actions/runs/(?<run>\\d+)'({ run }, { runs }) {
    const found = runs.find(({ id }) => id === Number(run))
    return found ? [200, found] : error(404, 'Not Found')
  },
}

/** GitHub Enterprise Server's layout. Every call and reply is checked against GitHub's OpenAPI description. */
export const fakeGitHub = {
  provider: 'github',
  repository: 'acme/deploy.git',
  api: '/api/v3/repos/acme/deploy',
  isAuthorized: (headers, token) => headers.authorization === `Bearer ${token}`,
  error,
  // The description has no 502, which comes from a gateway.
  check: (call, reply) => reply[0] === 502 || checkAgainstDescription(call, reply),
  state: () => ({ comments: [], runs: [], runDetails: 'named', forbiddenMethods: [] }),
  routes: { ...pullRoutes, ...reviewerAndAssigneeRoutes, ...commentRoutes, ...actionRoutes, ...gitDataRoutes },
}
