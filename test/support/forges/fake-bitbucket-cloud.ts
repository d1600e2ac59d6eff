import { numberedPage } from './fake-forge.ts'
import { canReview } from './fake-repository.ts'

const API = '/2.0/repositories/acme/deploy'
const STATES = { open: 'OPEN', merged: 'MERGED', closed: 'DECLINED' }

const error = (status, message) => [status, { type: 'error', error: { message } }]
const CONFLICT = error(400, "You can't merge until you resolve all merge conflicts.")
const toAccount = (name) => ({ type: 'user', uuid: `{${name}}`, account_id: name })
const side = (name, full_name) => ({ branch: { name }, repository: { full_name } })

const present = (pull, { url }) => ({
  type: 'pullrequest',
  id: pull.id,
  state: STATES[pull.state],
  title: pull.title,
  description: pull.body,
  links: { html: { href: `${url}/acme/deploy/pull-requests/${pull.id}` } },
  source: {
    ...side(pull.source, pull.fork ? 'other/deploy' : 'acme/deploy'),
    commit: { hash: pull.head?.slice(0, 12) },
  },
  destination: side(pull.target, 'acme/deploy'),
  created_on: pull.createdAt.toISOString().replace('Z', '000+00:00'),
  merge_commit: pull.mergeCommit ? { hash: pull.mergeCommit.slice(0, 12) } : null,
  draft: pull.draft ?? false,
  queued: pull.queued ?? false,
})

/** A list leaves out the reviewers and participants. */
const presentInFull = (pull, forge) => ({
  ...present(pull, forge),
  reviewers: pull.reviewers.map(toAccount),
  participants: pull.reviewed.map((name) => ({ user: toAccount(name), approved: true, state: 'approved' })),
})

/** The part of Bitbucket's query language that joins equalities with AND. */
const matches = (q) => (object) =>
  q.split(' AND ').every((term) => {
    const [field, value] = term.split(' = ')
    return field.split('.').reduce((at, key) => at[key], object) === JSON.parse(value)
  })

/** Bitbucket Cloud's API 2.0. */
export const fakeBitbucketCloud = {
  provider: 'bitbucket',
  repository: 'acme/deploy.git',
  api: API,
  isAuthorized: (headers, token) => headers.authorization === `Bearer ${token}`,
  error,
  routes: {
    'GET /commit/(?<hash>\\w+)': ({ hash }, forge) => [200, { type: 'commit', hash: forge.git('rev-parse', hash) }],
    'GET /pullrequests'(call, forge) {
      if (call.query.pagelen > 50) return error(400, 'Invalid pagelen')
      const states = call.url.searchParams.getAll('state')
      const all = forge.pulls.toReversed().map((pull) => present(pull, forge))
      const { items, next } = numberedPage(
        all.filter(({ state }) => states.includes(state)).filter(matches(call.query.q)),
        call,
      )
      return [200, { values: items, next }]
    },
    'POST /pullrequests'({ body: { source, destination, title, description, draft } }, forge) {
      const branches = { source: source.branch.name, target: destination.branch.name }
      // A second request for the same branches edits the first.
      const pull = forge.findOpen(branches.source, branches.target) ?? forge.addPull(branches)
      return [201, present(Object.assign(pull, { title, body: description, draft }), forge)]
    },
    'GET /pullrequests/:id': ({ pull }, forge) => [200, presentInFull(pull, forge)],
    'PUT /pullrequests/:id'(
      { pull, body: { title, description = '', draft = false, reviewers: accounts = [] } },
      forge,
    ) {
      const reviewers = accounts.map(({ uuid, account_id }) => account_id ?? uuid.slice(1, -1))
      if (!reviewers.every(canReview)) return error(400, 'reviewers: Malformed reviewers list')
      return [200, presentInFull(Object.assign(pull, { title, body: description, draft, reviewers }), forge)]
    },
    'POST /pullrequests/:id/decline': ({ pull }, forge) => [
      200,
      present(Object.assign(pull, { state: 'closed' }), forge),
    ],
    'POST /pullrequests/:id/merge'({ pull, body }, forge) {
      const readiness = forge.readiness(pull)
      if (readiness === 'conflict') return CONFLICT
      if (readiness === 'blocked') return error(400, '1 failed merge check')
      if (readiness === 'checking' || forge.losesRace(pull)) return error(409, 'A ref changed while merging.')
      if (!forge.mergesSlowly(pull, body.merge_strategy))
        return [200, present(forge.merge(pull, body.merge_strategy), forge)]
      return [202, '', { location: `${forge.url}${API}/pullrequests/${pull.id}/merge/task-status/7d1e-42` }]
    },
    'GET /pullrequests/:id/merge/task-status/7d1e-42'({ pull }, forge) {
      if (pull.merging) return [200, { task_status: 'PENDING' }]
      if (pull.state !== 'merged') return CONFLICT
      return [200, { task_status: 'SUCCESS', merge_result: present(pull, forge) }]
    },
  },
}
