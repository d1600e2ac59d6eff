import { USERS } from './fake-repository.ts'

const STATUSES = { open: 'active', merged: 'completed', closed: 'abandoned' }
const MERGE_STATUSES = { checking: 'queued', conflict: 'conflicts' }

const error = (status, message) => [status, { $id: '1', innerException: null, message, errorCode: 0 }]
const identityID = (name) => `00000000-0000-4000-8000-00000000000${USERS.indexOf(name)}`
const branchOf = (ref) => /^refs\/heads\/(.+)/.exec(ref)?.[1]

const queuedForCompletion = ({ clock }) => ({ mergeStatus: 'queued', completionQueueTime: clock.now().toISOString() })

const present = (pull) => ({
  pullRequestId: pull.id,
  repository: { name: 'deploy' },
  status: STATUSES[pull.state],
  title: pull.title,
  description: pull.body,
  sourceRefName: `refs/heads/${pull.source}`,
  targetRefName: `refs/heads/${pull.target}`,
  ...(pull.fork && { forkSource: { name: `refs/heads/${pull.source}` } }),
  creationDate: pull.createdAt.toISOString().replace('Z', '0000Z'),
  isDraft: pull.draft ?? false,
  lastMergeSourceCommit: { commitId: pull.head },
  lastMergeCommit: { commitId: pull.mergeCommit ?? 'e'.repeat(40) },
})

const routes = {
  'GET /pullrequests'({ query }, { pulls }) {
    const wanted = (name) => query[`searchCriteria.${name}`]
    const fitting = pulls
      .toReversed()
      // Only a list has the labels, and it cuts descriptions short.
      .map((pull) => ({
        ...present(pull),
        description: pull.body.slice(0, 400),
        labels: pull.labels.map((name) => ({ name })),
      }))
      .filter(
        (pull) =>
          ['sourceRefName', 'targetRefName'].every((name) => pull[name] === wanted(name)) &&
          [pull.status, 'all'].includes(wanted('status')),
      )
    const value = fitting.slice(Number(query.$skip)).slice(0, Number(query.$top))
    return [200, { value, count: value.length }]
  },
  'POST /pullrequests'({ body: { sourceRefName, targetRefName, title, description, labels, isDraft: draft } }, forge) {
    const [source, target] = [sourceRefName, targetRefName].map(branchOf)
    if (forge.findOpen(source, target))
      return error(409, 'TF401179: An active pull request for the source and target branch already exists.')
    if (description.length > 4000)
      return error(400, 'A description for a pull request must not be longer than 4000 characters.')
    return [
      201,
      present(
        forge.addPull({ source, target, title, body: description, draft, labels: labels.map(({ name }) => name) }),
      ),
    ]
  },
  'GET /pullrequests/:id'({ pull }, forge) {
    if (pull.merging) return [200, { ...present(pull), ...queuedForCompletion(forge) }]
    return [200, { ...present(pull), mergeStatus: MERGE_STATUSES[forge.readiness(pull)] ?? 'succeeded' }]
  },
  'POST /pullrequests/:id/labels'({ pull, body }) {
    pull.labels = [...new Set([...pull.labels, body.name])]
    return [200, { name: body.name, active: true }]
  },
  'GET ~/acme/_apis/identities'({ query }) {
    const value = USERS.filter((name) => name === query.filterValue).map((name) => ({ id: identityID(name) }))
    return [200, { value, count: value.length }]
  },
  'GET /pullrequests/:id/reviewers'({ pull: { reviewers, reviewed } }) {
    const value = [...new Set([...reviewers, ...reviewed])].map((name) => ({
      id: identityID(name),
      uniqueName: `${name}@example.com`,
      vote: reviewed.includes(name) ? 10 : 0,
    }))
    return [200, { value, count: value.length }]
  },
  'PUT /pullrequests/:id/reviewers/(?<reviewer>[\\w-]+)'({ pull, reviewer }) {
    const name = USERS.find((user) => identityID(user) === reviewer)
    if (!name) return error(400, 'The identity is not valid.')
    pull.reviewers = [...new Set([...pull.reviewers, name])]
    return [200, { id: reviewer, vote: 0 }]
  },
  'PATCH /pullrequests/:id'({ pull, body, query }, forge) {
    if (body.status === 'abandoned') return [200, present(Object.assign(pull, { state: 'closed' }))]
    if (!body.status) return [200, present(Object.assign(pull, { title: body.title, body: body.description }))]
    if (body.lastMergeSourceCommit?.commitId !== pull.head || forge.losesRace(pull)) {
      return error(409, 'TF401192: The source branch has been modified since the last merge attempt.')
    }
    if (pull.blocked)
      return error(403, 'The pull request needs a minimum number of approvals (1) before it can be completed.')
    // API 5.0 knows only `squashMerge`.
    const { mergeStrategy, squashMerge } = body.completionOptions ?? {}
    const method = query['api-version'] === '5.0' ? squashMerge && 'squash' : mergeStrategy
    // However quick it is, a completion happens after the reply.
    const reply = [200, { ...present(pull), ...queuedForCompletion(forge) }]
    if (!forge.mergesSlowly(pull, method)) forge.merge(pull, method)
    return reply
  },
}

const needingVersion = (handle) => (call, forge) => {
  const asked = call.query['api-version']
  if (!asked) return error(400, 'No api-version was supplied for the request.')
  const version = Number.parseFloat(asked)
  if (version > forge.newestVersion) {
    const newest = `The latest REST API version this server supports is ${forge.newestVersion.toFixed(1)}.`
    return error(
      400,
      `The requested REST API version of ${version.toFixed(1)} is out of range for this server. ${newest}`,
    )
  }
  if (version < 7 && call.url.pathname.endsWith('/labels') && !asked.includes('-preview'))
    return error(400, `The requested version "${asked}" of the resource is under preview.`)
  return handle(call, forge)
}

const needingProject = () => error(400, 'A project name is required in order to reference a Git repository by name.')

/** The Git API of Azure DevOps, for a project with a space in its name. */
export const fakeAzure = {
  provider: 'azure',
  repository: 'acme/Web%20Shop/_git/deploy',
  api: '/acme/Web%20Shop/_apis/git/repositories/deploy',
  isAuthorized: (headers, token) => headers.authorization === `Basic ${btoa(`:${token}`)}`,
  unauthorized: [203, '<html>Sign In</html>', { 'content-type': 'text/html' }],
  error,
  state: () => ({ newestVersion: 7.1 }),
  routes: Object.fromEntries(
    Object.entries({ ...routes, 'GET ~/acme/_apis/git/repositories/.*': needingProject }).map(([route, handle]) => [
      route,
      needingVersion(handle),
    ]),
  ),
}
