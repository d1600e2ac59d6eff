// The rules, on statuses that are written out. test/clusters has the scenarios with a controller.
import { expect, test } from 'vitest'
import fluxWait from '../../../src/steps/kubernetes/flux-wait.ts'
import { reachableGitURL } from '../../../src/steps/kubernetes/flux/revision.ts'
import { serveObjects } from '../../support/kubernetes/written-objects.ts'
import { fixedCredentials, runStep, stepContext } from '../../support/step.ts'

const [COMMIT, OTHER] = ['ab12', 'cd34'].map((digits) => digits.repeat(10))
const DIGEST = `sha256:${'e'.repeat(64)}`

const condition = (type, status, reason = '', observedGeneration = 2) => ({ type, status, reason, observedGeneration })
const object = (status, spec = {}) => ({
  metadata: { generation: 2 },
  spec,
  status: { observedGeneration: 2, conditions: [condition('Ready', 'True')], ...status },
})
const applied = (lastAppliedRevision, more = {}) => ({ lastAppliedRevision, ...more })
const released = (chartVersion) => ({ history: [{ chartVersion }] })

async function look(replies, resources) {
  const { env } = await serveObjects(replies)
  return runStep(fluxWait, { resources, reconcile: false }, stepContext({ env }))
}

test.each([
  ['ks', applied(`main@sha1:${COMMIT}`), COMMIT.slice(0, 7), true],
  ['ks', applied(`sha1:${COMMIT}`), COMMIT, true],
  ['ks', applied(`main@sha1:${COMMIT}`), `main@sha1:${COMMIT}`, true],
  ['ks', applied(`main@sha1:${OTHER}`), `main@sha1:${COMMIT}`, false],
  ['ks', applied(`refs/tags/shop/v1.10@sha1:${COMMIT}`), 'shop/v1.10', true],
  ['ks', applied(`v1.10@sha1:${COMMIT}`), 'v1.1', false],
  ['ks', applied(`main@sha1:${OTHER}`, { lastAttemptedRevision: `main@sha1:${COMMIT}` }), COMMIT, false],
  ['ks', applied(`1.10@${DIGEST}`), '1.10', true],
  ['ks', applied(`latest@${DIGEST}`), DIGEST, true],
  ['ks', applied(`latest@${DIGEST}`, { lastAppliedOriginRevision: `main/${COMMIT}` }), COMMIT, true],
  ['ks', {}, COMMIT, false],
  ['hr', released('1.10.0'), '^1.9', true],
  ['hr', released('1.11.0'), '1.10.0', false],
  ['hr', released('1.10.0+build.1'), '1.10.0+build.2', false],
  ['hr', released(`1.10.0+${COMMIT.slice(0, 12)}`), COMMIT, true],
  ['hr', released(`1.10.0+${OTHER.slice(0, 12)}`), COMMIT, false],
  ['hr', { ...released('1.9.0'), lastAttemptedRevision: '1.10.0' }, '1.10.0', false],
])('a Ready %s with %j is at %s: %s', async (kind, status, desiredRevision, isMet) => {
  const result = await look({ '/shop': object(status) }, [{ kind, name: 'shop', desiredRevision }])
  expect(result.status).toBe(isMet ? 'Succeeded' : 'Running')
})

test.each([
  ['ks', [condition('Ready', 'False', 'BuildFailed')], true],
  ['ks', [condition('Ready', 'False', 'BuildFailed', 1)], false],
  ['ks', [condition('Ready', 'False', 'DependencyNotReady')], false],
  ['ks', [condition('Ready', 'False', 'HealthCheckCanceled')], false],
  ['hr', [condition('Ready', 'True'), condition('Reconciling', 'True')], false],
  [
    'hr',
    [condition('Ready', 'False', 'UpgradeFailed'), condition('Reconciling', 'True', 'ProgressingWithRetry')],
    false,
  ],
  ['hr', [condition('Ready', 'False', 'UpgradeFailed')], true],
  ['hr', [condition('Stalled', 'True', 'RetriesExceeded', 1)], false],
])('a %s with %j has failed for good: %s', async (kind, conditions, isFinal) => {
  const result = await look({ '/shop': object({ conditions }) }, [{ kind, name: 'shop' }])
  expect(result.status).toBe('Running')
  expect('failingSince' in result.outputs.progress).toBe(isFinal)
})

test('a HelmRelease is not read before the Kustomization that updates it is Ready', async () => {
  const stalled = object({ conditions: [condition('Stalled', 'True')] })
  const resources = [
    { kind: 'HelmRelease', name: 'shop' },
    { kind: 'Kustomization', name: 'apps', desiredRevision: COMMIT },
  ]
  const { message } = await look({ '/shop': stalled, '/apps': object(applied(`main@sha1:${OTHER}`)) }, resources)
  expect(message).toMatch(/^Kustomization flux-system\/apps is at .*$/)
})

test('with no desired revision, it waits for the one that the source has, also at an older API version', async () => {
  const shop = object(applied(`old@${DIGEST}`), {
    sourceRef: { kind: 'OCIRepository', name: 'deploy', namespace: 'shared' },
  })
  const source = object({ artifact: { revision: `new@${DIGEST}` } })
  const { message } = await look({ '/shop': shop, '/v1beta2/namespaces/shared/ocirepositories/deploy': source }, [
    { kind: 'ks', name: 'shop' },
  ])
  expect(message).toContain(`while its source has new@${DIGEST}`)
})

test('it says when git could not be asked about a later commit', async () => {
  const url = `${(await serveObjects({})).url}/deploy.git`
  const shop = object(applied(`main@sha1:${OTHER}`), { sourceRef: { kind: 'GitRepository', name: 'deploy' } })
  const { message } = await look({ '/shop': shop, '/deploy': object({}, { url }) }, [
    { kind: 'ks', name: 'shop', desiredRevision: COMMIT },
  ])
  expect(message).toContain('git could not be asked')
})

test("Flux's SSH URL gives way to HTTPS where the job has only a token", async () => {
  const url = 'ssh://git@git.example.test:2222/acme/deploy.git'
  const choose = (credential) => reachableGitURL(url, { credentials: fixedCredentials(credential) })
  expect(await choose({ password: 'token' })).toBe('https://git.example.test/acme/deploy')
  expect(await choose({ sshPrivateKey: 'key' })).toBe(url)
  expect(await choose(undefined)).toBe(url)
})

test('a dry run asks nothing of Flux, and another kind is refused', async () => {
  const { env, requests } = await serveObjects({})
  const preview = (kind) =>
    runStep(
      fluxWait,
      { resources: [{ kind, name: 'shop', desiredRevision: 'v1' }] },
      stepContext({ env, dryRun: true }),
    )
  expect((await preview('ks')).message).toBe(
    'Would ask Kustomization flux-system/shop to reconcile, and wait until it is Ready at v1.',
  )
  expect(requests).toEqual([])
  await expect(preview('Deployment')).rejects.toThrow('is neither Kustomization nor HelmRelease')
})
