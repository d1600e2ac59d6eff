// The rules, on statuses that are written out. test/clusters has the scenarios with controllers.
import { describe, expect, test } from 'vitest'
import kubernetesWait from '../../../src/steps/kubernetes/kubernetes-wait.ts'
import { createRemote } from '../../support/git.ts'
import { writeKubeconfig } from '../../support/kubernetes/kubeconfig.ts'
import { serveObjects } from '../../support/kubernetes/written-objects.ts'
import { commandsIn } from '../../support/stages/commands.ts'
import { IMAGE, stage } from '../../support/stages/manifests.ts'
import { finishStep, runStep, stepContext } from '../../support/step.ts'

const [OLD, NEW] = ['a', 'b'].map((digit) => `sha256:${digit.repeat(64)}`)
const DEPLOYMENT = [{ kind: 'Deployment', name: 'shop' }]

const is = (type, status = 'True', more = {}) => ({ conditions: [{ type, status, ...more }] })
const podOf = (...images) => ({ containers: images.map((image) => ({ name: 'shop', image })) })
const counts = (replicas, updatedReplicas, readyReplicas) => ({
  replicas,
  updatedReplicas,
  readyReplicas,
  availableReplicas: readyReplicas,
})
const deployment = (pod, status = {}) => ({
  metadata: { name: 'shop', generation: 2 },
  spec: { template: { spec: pod } },
  status: { observedGeneration: 2, ...counts(1, 1, 1), ...status },
})

async function look(object, config, overrides = {}) {
  const { env } = await serveObjects({
    '/shop': object,
    '/apis/example.test/v1': {
      resources: [
        { name: 'widgetry/status', kind: 'Widget' },
        { name: 'widgetry', kind: 'Widget', namespaced: true },
      ],
    },
  })
  return runStep(kubernetesWait, { resources: DEPLOYMENT, ...config }, stepContext({ env, ...overrides }))
}

test.each([
  ['Deployment', {}, counts(3, 3, 3), 'is ready'],
  [
    'Deployment',
    {},
    { ...counts(3, 3, 3), observedGeneration: 1 },
    'has not been seen by its controller at generation 2',
  ],
  ['Deployment', {}, { ...counts(3, 3, 3), observedGeneration: undefined }, 'has not been seen'],
  [
    'Deployment',
    {},
    { ...is('Progressing', 'False', { reason: 'ProgressDeadlineExceeded' }), observedGeneration: 1 },
    'has not been seen',
  ],
  ['Deployment', {}, counts(4, 3, 3), 'has yet to stop 1 of its replicas'],
  [
    'Deployment',
    {},
    is('ReplicaFailure', 'True', { reason: 'FailedCreate', message: 'exceeded quota' }),
    'FailedCreate: exceeded quota',
  ],
  ['StatefulSet', { updateStrategy: { type: 'OnDelete' } }, counts(3, 0, 3), 'only when they are deleted'],
  ['StatefulSet', { updateStrategy: { type: 'OnDelete' } }, { ...counts(3, 3, 3), updateRevision: 'b' }, 'is ready'],
  [
    'StatefulSet',
    { updateStrategy: { rollingUpdate: { partition: 2 } } },
    { ...counts(3, 1, 3), updateRevision: 'b' },
    'is ready',
  ],
  ['StatefulSet', {}, { ...counts(3, 3, 3), currentRevision: 'a', updateRevision: 'b' }, 'has yet to finish'],
  [
    'DaemonSet',
    {},
    { desiredNumberScheduled: 2, updatedNumberScheduled: 1, numberAvailable: 2 },
    '1 of 2 Pods updated',
  ],
  [
    'DaemonSet',
    {},
    { desiredNumberScheduled: 2, updatedNumberScheduled: 2, numberAvailable: 1 },
    '1 of 2 Pods available',
  ],
  ['DaemonSet', {}, { desiredNumberScheduled: 2, updatedNumberScheduled: 2, numberAvailable: 2 }, 'is ready'],
  ['ReplicaSet', {}, counts(3, 0, 2), '2 of 3 replicas available'],
  ['Job', {}, { active: 1 }, 'has not completed'],
  ['Job', {}, is('Complete'), 'is ready'],
  ['Pod', {}, { phase: 'Failed', reason: 'Evicted', message: 'low on memory' }, 'has failed: Evicted: low on memory'],
  ['Pod', {}, { phase: 'Running', ...is('Ready') }, 'is ready'],
  ['Rollout', {}, { phase: 'Healthy', observedGeneration: '1' }, 'has not been seen'],
  ['Rollout', {}, { phase: 'Paused', observedGeneration: '2' }, 'is Paused'],
  ['Rollout', {}, { phase: 'Degraded', message: 'aborted' }, 'has failed: Degraded: aborted'],
  ['pvc', {}, { phase: 'Pending' }, 'is not bound'],
  ['Service', { selector: { app: 'shop' } }, {}, 'is ready'],
  ['Widget', { selector: 'any', template: 3 }, is('Ready'), 'is ready'],
  ['Widget', {}, { observedGeneration: undefined }, 'has no status yet'],
  ['Widget', {}, is('Ready', 'True', { observedGeneration: 1 }), 'an earlier generation'],
  ['Widget', {}, is('Ready', 'False', { reason: 'Pending' }), 'is not ready: Pending'],
  ['Widget', {}, is('Reconciling'), 'is not ready'],
  ['Widget', {}, is('Stalled', 'True', { message: 'bad spec' }), 'has failed: bad spec'],
])('a %s with %j and %j: %s', async (kind, spec, status, phrase) => {
  const object = {
    metadata: { generation: 2 },
    spec: { replicas: 3, ...spec },
    status: { observedGeneration: 2, ...status },
  }
  const resources = [{ kind, name: 'shop', ...(kind === 'Widget' && { apiVersion: 'example.test/v1' }) }]
  expect(await look(object, { resources })).toMatchObject({
    status: phrase === 'is ready' ? 'Succeeded' : 'Running',
    message: expect.stringContaining(phrase),
  })
})

describe('images', () => {
  test.each([
    ['shop:1.10', 'shop:1.1', false],
    ['docker.io/library/shop:1.10', 'shop:1.10', true],
    ['localhost:5000/shop', 'localhost:5000/shop:latest', true],
    ['shop:1.10', `shop:1.10@${NEW}`, true],
    [`shop:1.10@${OLD}`, `shop:1.10@${NEW}`, false],
    [`shop:1.9@${NEW}`, `shop:1.10@${NEW}`, true],
    [`shop@${NEW}`, 'shop:1.10', true],
    [`shop@${OLD}`, 'shop:1.10', false],
    ['shop:latest', `shop@${NEW}`, false],
  ])('a container with %s has %s: %s', async (actual, wanted, isMet) => {
    const result = await look(
      deployment(podOf(actual, 'shop-proxy:3')),
      { images: [wanted] },
      { digestOf: async () => NEW },
    )
    expect(result.status).toBe(isMet ? 'Succeeded' : 'Running')
  })

  test("an init container counts, and so does a CronJob's", async () => {
    const pod = { ...podOf('shop:1.10'), initContainers: [{ name: 'migrate', image: 'shop:1.9' }] }
    expect((await look(deployment(pod), { images: ['shop:1.10'] })).message).toContain('in its container migrate')
    const cronJob = { spec: { jobTemplate: { spec: { template: { spec: pod } } } } }
    expect(
      (await look(cronJob, { resources: [{ kind: 'CronJob', name: 'shop' }], images: ['shop:1.10'] })).status,
    ).toBe('Running')
  })

  test('a resource with no container of the release is an error, unless no image is checked', async () => {
    const object = deployment(podOf('mirror.example.test/shop:1.9'))
    await expect(look(object, { images: ['shop:1.10'] })).rejects.toThrow(/has no container from shop\. It runs mirror/)
    expect((await look(object, { images: [] })).status).toBe('Succeeded')
  })
})

test.each([
  [{ resources: [{ kind: 'Deploymnet', name: 'shop' }] }, /needs an apiVersion.*Deployment/],
  [{ resources: [{ kind: 'Wigdet', name: 'shop', apiVersion: 'example.test/v1' }] }, /has no kind "Wigdet"/],
  [{ resources: [{ kind: 'Deployment' }] }, /exactly one of name, selector/],
  [{ images: ['localhost:5000/shop'] }, /does not name an image/],
  [{ images: ['shop:'] }, /does not name an image/],
  [{ kubeContext: 'prod' }, /no context "prod"/],
])('%j is refused', (config, message) => expect(look({}, config)).rejects.toThrow(message))

test("the last release's failure, shown for a moment under the new generation, is not final", async () => {
  const failure = deployment(podOf('shop:1'), is('Progressing', 'False', { reason: 'ProgressDeadlineExceeded' }))
  const replies = [failure, failure, deployment(podOf('shop:1'))]
  const { env } = await serveObjects({ '/shop': () => replies.shift() ?? failure })
  const wait = () => finishStep(kubernetesWait, { resources: DEPLOYMENT }, stepContext({ env }))
  expect((await wait()).status).toBe('Succeeded')
  await expect(wait()).rejects.toThrow('ProgressDeadlineExceeded')
})

test('a dry run needs no cluster, and a real one says that it does', async () => {
  const config = { resources: DEPLOYMENT, images: ['shop:1.10'] }
  expect((await runStep(kubernetesWait, config, stepContext({ dryRun: true }))).message).toBe(
    'Would wait until Deployment shop is ready with shop:1.10.',
  )
  await expect(runStep(kubernetesWait, config)).rejects.toThrow('Provide a kubeconfig')
})

test("the health check refuses another cluster's answer", async () => {
  const { healthCheck } = await look(deployment(podOf('shop:1')), {})
  const env = { KUBECONFIG: writeKubeconfig({ server: (await serveObjects({})).url }, {}) }
  await expect(kubernetesWait.checkHealth(healthCheck, stepContext({ env }))).rejects.toThrow(
    'No context of the kubeconfig leads to',
  )
})

test('a suspended promotion is finished by a later run, with its health checked', async () => {
  let tag = '1.9'
  const { env } = await serveObjects({ '/shop': () => deployment(podOf(`${IMAGE}:${tag}`)) })
  const steps = [{ uses: 'kubernetes-wait', config: { resources: DEPLOYMENT } }]
  const run = commandsIn([stage('prod', { steps })], { env, state: createRemote(null).url })
  expect((await run(`promote prod --image ${IMAGE}:1.10 --lookup never --suspend-after 3s`)).json.status).toBe(
    'Suspended',
  )
  tag = '1.10'
  await run('reconcile')
  expect((await run('status')).json.stages).toMatchObject([{ health: 'Healthy', healthChecked: true, verified: true }])
})
