import { numberedPage } from './fake-forge.ts'

const REPOSITORY_LABELS = ['bug', 'docs', 'promotion'].map((name, index) => ({ id: index + 1, name }))
const ORGANIZATION_LABELS = [{ id: 40, name: 'stage/prod' }]

const error = (status, message) => [status, { message, url: 'http://localhost/api/swagger' }]
const labelList = (labels) => (call) => [200, numberedPage(labels, call).items, { 'x-total-count': labels.length }]

const present = (pull, { url }) => ({
  id: 700 + pull.id,
  number: pull.id,
  html_url: `${url}/git/acme/deploy/pulls/${pull.id}`,
  state: pull.state === 'open' ? 'open' : 'closed',
  head: { ref: pull.source, label: pull.source, sha: pull.head, repo_id: pull.fork ? 2 : 1 },
  base: { ref: pull.target, label: pull.target, repo_id: 1 },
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
      const labels = [...REPOSITORY_LABELS, ...ORGANIZATION_LABELS]
        .filter(({ id }) => ids.includes(id))
        .map(({ name }) => name)
      return [201, present(forge.addPull({ source: head, target: base, title, body, labels }), forge)]
    },
    'GET /pulls/:id': ({ pull }, forge) => [
      200,
      { ...present(pull, forge), mergeable: ['clean', 'blocked'].includes(forge.readiness(pull)) },
    ],
    'PATCH /pulls/:id': ({ pull, body }, forge) => [201, present(Object.assign(pull, { state: body.state }), forge)],
    'POST /pulls/:id/merge'({ pull, body }, forge) {
      if (!body.Do) return error(422, '[Do]: Required')
      if (pull.blocked) return error(405, 'Does not have enough approvals')
      if (forge.losesRace(pull)) return error(409, 'merge push out of date')
      forge.merge(pull, body.Do)
      return [200]
    },
  },
}
