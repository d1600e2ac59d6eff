import { numberedPage } from './fake-forge.ts'
import { USERS } from './fake-repository.ts'

const STATUSES = {
  checking: 'checking',
  draft: 'draft_status',
  conflict: 'conflict',
  blocked: 'not_approved',
  clean: 'mergeable',
}

export const OAUTH_TOKEN = '5c'.repeat(32)

const error = (status, message) => [status, { message }]
const toUser = (username) => ({ id: USERS.indexOf(username) + 1, username })
const isDraft = (title) => /^(draft:|\[draft\]|\(draft\))/i.test(title)
/** A quick action is run, and is not stored. */
const withoutQuickActions = (description) => description.replace(/^\/(assign|draft|label)\b.*\n?/gm, '').trimEnd()
const stateOf = ({ state, merging }) => (merging ? 'locked' : state === 'open' ? 'opened' : state)

const present = (pull, { url }) => ({
  id: 9000 + pull.id,
  iid: pull.id,
  web_url: `${url}/acme/platform/deploy/-/merge_requests/${pull.id}`,
  state: stateOf(pull),
  title: pull.title,
  description: pull.body,
  labels: pull.labels,
  reviewers: pull.reviewers.map(toUser),
  assignees: pull.assignees.map(toUser),
  source_branch: pull.source,
  target_branch: pull.target,
  source_project_id: pull.fork ? 2 : 1,
  target_project_id: 1,
  created_at: pull.createdAt.toISOString(),
  sha: pull.head,
  merge_commit_sha: pull.mergeCommit ?? null,
  squash_commit_sha: null,
  draft: pull.draft ?? false,
})

/** GitLab's merge requests API, for a project in a subgroup. */
export const fakeGitLab = {
  provider: 'gitlab',
  repository: 'acme/platform/deploy.git',
  api: '/api/v4/projects/acme%2Fplatform%2Fdeploy',
  isAuthorized: (headers, token) =>
    // Where PRIVATE-TOKEN is sent it decides, and it takes no OAuth token.
    headers['private-token']
      ? headers['private-token'] === token && token !== OAUTH_TOKEN
      : headers.authorization === `Bearer ${token}`,
  error,
  routes: {
    'GET /merge_requests'(call, forge) {
      const { source_branch, target_branch, state = 'all' } = call.query
      const fitting = forge.pulls.filter(({ source, target }) => source === source_branch && target === target_branch)
      const { items, next } = numberedPage(
        fitting.filter((pull) => [stateOf(pull), 'all'].includes(state)).reverse(),
        call,
      )
      return [200, items.map((pull) => present(pull, forge)), { 'x-next-page': next?.searchParams.get('page') ?? '' }]
    },
    'POST /merge_requests'({ body }, forge) {
      const { source_branch: source, target_branch: target, title, description, labels } = body
      if (forge.findOpen(source, target))
        return error(409, ['Another open merge request already exists for this source branch'])
      if (title.length > 255 || description.length > 1_048_576) return error(400, { title: ['is too long'] })
      const text = { title, body: withoutQuickActions(description), labels: labels?.split(',') ?? [] }
      return [201, present(forge.addPull({ source, target, ...text, draft: isDraft(title) }), forge)]
    },
    'GET /merge_requests/:id': ({ pull }, forge) => [
      200,
      { ...present(pull, forge), detailed_merge_status: STATUSES[forge.readiness(pull)] },
    ],
    'GET ~/api/v4/users': ({ query }) => [
      200,
      USERS.filter((name) => name === query.username.toLowerCase()).map(toUser),
    ],
    'GET /merge_requests/:id/approvals': ({ pull }) => [
      200,
      { approved_by: pull.reviewed.map((name) => ({ user: toUser(name) })) },
    ],
    'PUT /merge_requests/:id'({ pull, body }, forge) {
      if (body.state_event === 'close') pull.state = 'closed'
      if (body.title) Object.assign(pull, { title: body.title, draft: isDraft(body.title) })
      if (body.description !== undefined) pull.body = withoutQuickActions(body.description)
      if (body.add_labels) pull.labels = [...new Set([...pull.labels, ...body.add_labels.split(',')])]
      // GitLab Free keeps only the first of each list.
      const namesOf = (ids) => ids.flatMap((id) => USERS[id - 1] ?? []).slice(0, forge.isFreeTier ? 1 : undefined)
      if (body.reviewer_ids) pull.reviewers = namesOf(body.reviewer_ids)
      if (body.assignee_ids) pull.assignees = namesOf(body.assignee_ids)
      return [200, present(pull, forge)]
    },
    'PUT /merge_requests/:id/merge'({ pull, body }, forge) {
      if (pull.blocked || pull.merging) return error(405, '405 Method Not Allowed')
      if (body.sha !== pull.head) return error(409, `SHA does not match HEAD of source branch: ${pull.head}`)
      if (forge.losesRace(pull)) return error(422, 'Branch cannot be merged')
      if (forge.mergesSlowly(pull, body.squash && 'squash')) return [504, 'Gateway Timeout']
      return [200, present(forge.merge(pull, body.squash && 'squash'), forge)]
    },
  },
}
