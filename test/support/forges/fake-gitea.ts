import { numberedPage } from './fake-forge.ts'
import { canReview, USERS } from './fake-repository.ts'

const REPOSITORY_LABELS = ['bug', 'docs', 'promotion'].map((name, index) => ({ id: index + 1, name }))
const ORGANIZATION_LABELS = [{ id: 40, name: 'stage/prod' }]
const LABELS = [...REPOSITORY_LABELS, ...ORGANIZATION_LABELS]

const labelNames = (ids) => LABELS.filter(({ id }) => ids.includes(id)).map(({ name }) => name)
const isDraft = (title, { draftPrefixes }) => draftPrefixes.some((prefix) => title.toUpperCase().startsWith(prefix))
const error = (status, message) => [status, { message, url: 'http://localhost/api/swagger' }]
const labelList = (labels) => (call) => [200, numberedPage(labels, call).items, { 'x-total-count': labels.length }]

const present = (pull, { url, settings }) => ({
  id: 700 + pull.id,
  number: pull.id,
  html_url: `${url}/git/acme/deploy/pulls/${pull.id}`,
  state: pull.state === 'open' ? 'open' : 'closed',
  title: pull.title,
  body: pull.body,
  labels: LABELS.filter(({ name }) => pull.labels.includes(name)),
  assignees: pull.assignees.length > 0 ? pull.assignees.map((login) => ({ login })) : null,
  head: { ref: pull.source, label: pull.source, sha: pull.head, repo_id: pull.fork ? 2 : 1 },
  base: { ref: pull.target, label: pull.target, repo_id: 1, repo: settings },
  created_at: pull.createdAt.toISOString().replace(/\.\d+Z/, '+00:00'),
  merged: pull.state === 'merged',
  merge_commit_sha: pull.mergeCommit ?? null,
  draft: pull.draft ?? false,
})

/** Gitea's API, installed under a sub-path. Like older servers, it cannot filter a list by branch. */
export const fakeGitea = {
  provider: 'gitea',
  repository: 'git/acme/deploy.git',
  api: '/git/api/v1/repos/acme/deploy',
  isAuthorized: (headers, token) => headers.authorization === `token ${token}`,
  error,
  state: () => ({ draftPrefixes: ['WIP:', '[WIP]'], settings: { default_merge_style: 'merge' } }),
  routes: {
    'GET /labels': labelList(REPOSITORY_LABELS),
    'GET ~/git/api/v1/orgs/acme/labels': labelList(ORGANIZATION_LABELS),
    'GET /pulls'(call, forge) {
      const { items, link } = numberedPage(
        forge.pulls.filter(({ state }) => [state, 'all'].includes(call.query.state)).reverse(),
        call,
      )
      return [200, items.map((pull) => present(pull, forge)), link]
    },
    'POST /pulls'({ body: { head, base, title, body, labels: ids } }, forge) {
      if (forge.findOpen(head, base)) return error(409, 'pull request already exists for these targets')
      const fields = { title, body, labels: labelNames(ids), draft: isDraft(title, forge) }
      return [201, present(forge.addPull({ source: head, target: base, ...fields }), forge)]
    },
    'GET /pulls/:id': ({ pull }, forge) => [
      200,
      { ...present(pull, forge), mergeable: ['clean', 'blocked'].includes(forge.readiness(pull)) },
    ],
    'PATCH /pulls/:id'({ pull, body: { title, labels, assignees = pull.assignees, ...fields } }, forge) {
      if (!assignees.every((name) => USERS.includes(name))) return error(422, 'Assignee does not exist')
      Object.assign(pull, fields, { assignees }, title && { title, draft: isDraft(title, forge) })
      if (labels) pull.labels = labelNames(labels)
      return [201, present(pull, forge)]
    },
    'GET /pulls/:id/reviews'(call) {
      const { reviewers, reviewed } = call.pull
      const reviews = [...new Set([...reviewers, ...reviewed])].map((login) => ({ user: { login }, team: null }))
      return [200, numberedPage(reviews, call).items, { 'x-total-count': reviews.length }]
    },
    'POST /pulls/:id/requested_reviewers'({ pull, body: { reviewers } }) {
      if (!reviewers.every((name) => USERS.includes(name))) return error(404, 'User does not exist')
      if (!reviewers.every(canReview)) return error(422, "poster of pr can't be reviewer")
      pull.reviewers = [...pull.reviewers, ...reviewers]
      return [201, reviewers.map((login) => ({ user: { login }, state: 'REQUEST_REVIEW' }))]
    },
    'POST /pulls/:id/merge'({ pull, body }, forge) {
      if (!body.Do) return error(422, '[Do]: Required')
      if (pull.blocked) return error(405, 'Does not have enough approvals')
      if (forge.losesRace(pull)) return error(409, 'merge push out of date')
      forge.git('update-ref', `refs/pull/${pull.id}/head`, pull.head)
      if (forge.mergesSlowly(pull, body.Do)) return [504, 'Gateway Timeout']
      forge.merge(pull, body.Do)
      return [200]
    },
  },
}
