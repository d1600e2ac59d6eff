import { PAGE_CAP } from './fake-forge.ts'
import { canReview } from './fake-repository.ts'

const STATES = { open: 'OPEN', merged: 'MERGED', closed: 'DECLINED' }

const error = (status, message) => [status, { errors: [{ context: null, message }] }]
const ref = (branch, id) => ({ id: `refs/heads/${branch}`, displayId: branch, repository: { id, slug: 'deploy' } })

const toParticipant =
  ({ reviewed }) =>
  (name) => ({ user: { name }, status: reviewed.includes(name) ? 'APPROVED' : 'UNAPPROVED' })

const present = (pull, { url }) => ({
  id: pull.id,
  version: 3,
  state: STATES[pull.state],
  title: pull.title,
  description: pull.body,
  reviewers: pull.reviewers.map(toParticipant(pull)),
  participants: pull.reviewed.filter((name) => !pull.reviewers.includes(name)).map(toParticipant(pull)),
  fromRef: { ...ref(pull.source, pull.fork ? 2 : 1), latestCommit: pull.head },
  toRef: ref(pull.target, 1),
  createdDate: pull.createdAt.getTime(),
  draft: pull.draft ?? false,
  links: { self: [{ href: `${url}/stash/projects/OPS/repos/deploy/pull-requests/${pull.id}` }] },
})

function paged(all, { start = 0 }) {
  const end = Number(start) + PAGE_CAP
  const isLastPage = end >= all.length
  return [200, { values: all.slice(start, end), isLastPage, ...(!isLastPage && { nextPageStart: end }) }]
}

/** Bitbucket Data Center's REST API 1.0, under a context path. */
export const fakeBitbucketDataCenter = {
  provider: 'bitbucket-datacenter',
  repository: 'stash/scm/OPS/deploy.git',
  api: '/stash/rest/api/1.0/projects/OPS/repos/deploy',
  isAuthorized: (headers, token) => headers.authorization === `Bearer ${token}`,
  error,
  state: () => ({ version: '9.4.0' }),
  routes: {
    'GET ~/stash/rest/api/1.0/application-properties': (_call, { version }) => [200, { version }],
    'GET /pull-requests'({ query }, forge) {
      const side = query.direction === 'OUTGOING' ? 'fromRef' : 'toRef'
      const all = forge.pulls.toReversed().map((pull) => present(pull, forge))
      const isHere = (pull) => pull[side].id === query.at && pull[side].repository.id === 1
      return paged(
        all.filter((pull) => isHere(pull) && [pull.state, 'ALL'].includes(query.state)),
        query,
      )
    },
    'POST /pull-requests'({ body: { fromRef, toRef, title, description, draft } }, forge) {
      const [source, target] = [fromRef, toRef].map(({ id }) => id.slice('refs/heads/'.length))
      if (forge.findOpen(source, target))
        return error(409, 'Only one pull request may be open for a given source and target branch')
      if (description.length > 32_768 || title.length > 255) return error(400, 'The description is too long.')
      return [201, present(forge.addPull({ source, target, title, body: description, draft }), forge)]
    },
    'GET /pull-requests/:id': ({ pull }, forge) => [200, present(pull, forge)],
    'PUT /pull-requests/:id'({ pull, body: { version, title, description, draft, reviewers = [] } }, forge) {
      if (version !== 3)
        return error(409, 'You are attempting to modify a pull request based on out-of-date information.')
      Object.assign(pull, { title, body: description, draft, reviewers: reviewers.map(({ user }) => user.name) })
      return [200, present(pull, forge)]
    },
    'POST /pull-requests/:id/participants'({ pull, body: { user, role } }) {
      if (role !== 'REVIEWER' || !canReview(user.name)) return error(400, 'The role cannot be assigned to this user.')
      pull.reviewers = [...new Set([...pull.reviewers, user.name])]
      return [200, { ...toParticipant(pull)(user.name), role }]
    },
    'GET /pull-requests/:id/activities': ({ pull, query }) =>
      paged(
        [{ action: 'COMMENTED' }, { action: 'COMMENTED' }, { action: 'MERGED', commit: { id: pull.mergeCommit } }],
        query,
      ),
    'POST /pull-requests/:id/decline'({ pull, query }, forge) {
      if (query.version !== '3') return error(409, 'The pull request is out of date.')
      return [200, present(Object.assign(pull, { state: 'closed' }), forge)]
    },
    'GET /pull-requests/:id/merge'({ pull }, forge) {
      const readiness = forge.readiness(pull)
      const vetoes = readiness === 'blocked' ? [{ summaryMessage: 'Requires approvals' }] : []
      const outcome = { conflict: 'CONFLICTED', checking: 'UNKNOWN' }[readiness] ?? 'CLEAN'
      return [200, { canMerge: readiness === 'clean', conflicted: readiness === 'conflict', outcome, vetoes }]
    },
    'POST /pull-requests/:id/merge'({ pull, query, body, headers }, forge) {
      if (headers['x-atlassian-token'] !== 'no-check') return [403, 'XSRF check failed']
      if (query.version !== '3' || forge.losesRace(pull)) {
        return error(409, 'You are attempting to modify a pull request based on out-of-date information.')
      }
      if (forge.mergesSlowly(pull, body.strategyId)) return [504, 'Gateway Timeout']
      return [200, present(forge.merge(pull, body.strategyId), forge)]
    },
  },
}
