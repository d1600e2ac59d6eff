const STATUSES = { open: 'active', merged: 'completed', closed: 'abandoned' }
const MERGE_STATUSES = { checking: 'queued', conflict: 'conflicts' }

const error = (status, message) => [status, { $id: '1', innerException: null, message, errorCode: 0 }]
const branchOf = (ref) => /^refs\/heads\/(.+)/.exec(ref)?.[1]

const present = (pull) => ({
  pullRequestId: pull.id,
  repository: { name: 'deploy' },
  status: STATUSES[pull.state],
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
      .map(present)
      .filter(
        (pull) =>
          ['sourceRefName', 'targetRefName'].every((name) => pull[name] === wanted(name)) &&
          [pull.status, 'all'].includes(wanted('status')),
      )
    const value = fitting.slice(Number(query.$skip)).slice(0, Number(query.$top))
    return [200, { value, count: value.length }]
  },
  'POST /pullrequests'({ body: { sourceRefName, targetRefName, title, description, labels } }, forge) {
    const [source, target] = [sourceRefName, targetRefName].map(branchOf)
    if (forge.findOpen(source, target))
      return error(409, 'TF401179: An active pull request for the source and target branch already exists.')
    if (description.length > 4000)
      return error(400, 'A description for a pull request must not be longer than 4000 characters.')
    return [
      201,
      present(forge.addPull({ source, target, title, body: description, labels: labels.map(({ name }) => name) })),
    ]
  },
  'GET /pullrequests/:id'({ pull }, forge) {
    // Completion happens in the background, here on the second reading.
    if (pull.completion && --pull.completion.readings === 0) forge.merge(pull, pull.completion.mergeStrategy)
    return [200, { ...present(pull), mergeStatus: MERGE_STATUSES[forge.readiness(pull)] ?? 'succeeded' }]
  },
  'PATCH /pullrequests/:id'({ pull, body }, forge) {
    if (body.status === 'abandoned') return [200, present(Object.assign(pull, { state: 'closed' }))]
    if (body.lastMergeSourceCommit?.commitId !== pull.head || forge.losesRace(pull)) {
      return error(409, 'TF401192: The source branch has been modified since the last merge attempt.')
    }
    if (pull.blocked)
      return error(403, 'The pull request needs a minimum number of approvals (1) before it can be completed.')
    pull.completion ??= { readings: 2, ...body.completionOptions }
    return [200, { ...present(pull), mergeStatus: 'queued' }]
  },
}

const needingVersion = (handle) => (call, forge) =>
  call.query['api-version'] ? handle(call, forge) : error(400, 'No api-version was supplied for the request.')

/** The Git API of Azure DevOps, for a project with a space in its name. */
export const fakeAzure = {
  provider: 'azure',
  repository: 'acme/Web%20Shop/_git/deploy',
  api: '/acme/Web%20Shop/_apis/git/repositories/deploy',
  isAuthorized: (headers, token) => headers.authorization === `Basic ${btoa(`:${token}`)}`,
  unauthorized: [203, '<html>Sign In</html>', { 'content-type': 'text/html' }],
  error,
  routes: Object.fromEntries(Object.entries(routes).map(([route, handle]) => [route, needingVersion(handle)])),
}
