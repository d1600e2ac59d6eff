import { expect, it } from 'vitest'
import update from '../../../../src/steps/argocd/argocd-update.ts'
import { SET_IMAGE, SHOP } from '../../../support/argocd/configs.ts'
import { application, REPO } from '../../../support/argocd/fake-controller.ts'
import { apiWorld } from '../../../support/argocd/world.ts'
import { finishStep } from '../../../support/step.ts'

const AUTOMATED = { initiatedBy: { automated: true } }
const byPromotion = (value) => ({ info: [{ name: 'kargo.akuity.io/promotion', value }] })
const DRIFTED = { kind: 'Deployment', name: 'web', status: 'OutOfSync' }
const EXTRA = { kind: 'ConfigMap', name: 'old', status: 'OutOfSync', requiresPruning: true }
const SYNCED = { ...DRIFTED, status: 'Synced' }
const OLD_HOOK = { kind: 'Job', name: 'migrate', hook: true, requiresPruning: true }
const PRUNING = { automated: { prune: true } }
const EARLIER = new Date('2026-01-05T09:00:00Z')

/** Has `operation` end with the update in place, and gives what the step makes of that. */
async function outcomeAfter({ operation, config = SET_IMAGE, resources = [], failure, syncPolicy, startedAt, head }) {
  const source = { repoURL: REPO, kustomize: { images: ['acme/shop:2'] } }
  const world = await apiWorld([{ ...application('shop', { source, syncPolicy }), operation }])
  Object.assign(world.controller, { failure, resources })
  world.tick()
  world.tick()
  world.controller.failure = undefined
  if (head) world.controller.resolve = () => head
  const context = world.context({ promotion: { name: 'dev.now', project: 'shop', stage: 'dev', startedAt } })
  const { status = 'Errored' } = await finishStep(update, config, context).catch((error) => error)
  return status === 'Succeeded' ? ['taken', 'synced'][world.controller.syncs.length - 1] : status
}

it.each([
  ['an automated sync', 'taken', { operation: AUTOMATED }],
  ["a person's sync", 'taken', { operation: {} }],
  ['an earlier step of this promotion', 'taken', { operation: byPromotion('dev.now') }],
  ['an earlier promotion', 'synced', { operation: byPromotion('dev.earlier'), startedAt: EARLIER }],
  ["a person's sync, if the step only syncs", 'synced', { operation: {}, config: SHOP }],
  ['a sync without hooks', 'synced', { operation: { sync: { syncStrategy: { apply: {} } } } }],
  ['a sync of local manifests', 'synced', { operation: { sync: { manifests: ['{}'] } } }],
  ['a partial sync', 'synced', { operation: { sync: { resources: [{}] } } }],
  ['a dry run', 'synced', { operation: { sync: { dryRun: true } } }],
  ['a sync that the branch has left behind', 'synced', { operation: AUTOMATED, head: 'b'.repeat(40) }],
  ['an old sync and drift', 'synced', { operation: AUTOMATED, resources: [DRIFTED] }],
  ['a recent sync that left it OutOfSync', 'taken', { operation: AUTOMATED, resources: [DRIFTED], startedAt: EARLIER }],
  ['a sync that left what nothing prunes', 'taken', { operation: AUTOMATED, resources: [SYNCED, EXTRA] }],
  ['a sync that should have pruned', 'synced', { operation: {}, resources: [SYNCED, EXTRA], syncPolicy: PRUNING }],
  ['a sync that left only a hook', 'taken', { operation: {}, resources: [SYNCED, OLD_HOOK], syncPolicy: PRUNING }],
  ['an old failure', 'synced', { operation: AUTOMATED, failure: { phase: 'Failed' } }],
  ['a recent failure', 'Errored', { operation: AUTOMATED, failure: { phase: 'Failed' }, startedAt: EARLIER }],
])('after %s: %s', async (_, expected, situation) => expect(await outcomeAfter(situation)).toBe(expected))
