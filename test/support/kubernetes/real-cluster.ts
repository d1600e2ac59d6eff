import { randomUUID } from 'node:crypto'
import { asFlags, waitUntil } from '../programs.ts'
import { tool } from '../tools.ts'
import { hasApiServer, startEmptyApiServer } from './api-server.ts'
import { callerOf, collectionOf } from './call.ts'
import { startFakeKubelet } from './fake-kubelet.ts'

const CONTROLLERS = ['job', 'garbagecollector', 'ttl-after-finished', 'serviceaccount', 'namespace']
const WORKLOAD_CONTROLLERS = ['deployment', 'replicaset', 'statefulset']

export const hasRealCluster = () => hasApiServer() && Boolean(tool('kube-controller-manager'))

async function defineResources({ call, programs }, definitions) {
  for (const definition of definitions) {
    await call('POST', collectionOf(definition), definition)
    const { group, names, versions } = definition.spec
    const path = `/apis/${group}/${versions.find(({ served }) => served).name}/${names.plural}`
    await programs.waitUntil(`${names.plural} are served`, () => call('GET', path))
  }
}

/** The token of a new service account that has one Role with these rules. */
async function createAccount({ url, call }, namespace, rules) {
  const metadata = { name: `account-${randomUUID()}`, namespace }
  const [{ name }, apiVersion] = [metadata, 'rbac.authorization.k8s.io/v1']
  const binding = { roleRef: { kind: 'Role', name }, subjects: [{ kind: 'ServiceAccount', name }] }
  const account = { apiVersion: 'v1', kind: 'ServiceAccount', metadata }
  for (const manifest of [
    account,
    { apiVersion, kind: 'Role', metadata, rules },
    { apiVersion, kind: 'RoleBinding', metadata, ...binding },
  ])
    await call('POST', collectionOf(manifest), manifest)
  const { token } = (await call('POST', `${collectionOf(account)}/${name}/token`, { spec: {} })).status
  // The authorizer learns of a Role a moment after it is stored.
  await waitUntil('the Role applies', async () => {
    const review = await callerOf(url, token)('POST', '/apis/authorization.k8s.io/v1/selfsubjectrulesreviews', {
      spec: { namespace },
    })
    return review.status.resourceRules.some(({ resources }) => resources.includes(rules[0].resources[0]))
  })
  return token
}

/**
 * The real etcd, kube-apiserver with RBAC, and kube-controller-manager, with a fake kubelet.
 * `definitions` are CustomResourceDefinitions. Without `workloadControllers`, a Deployment gets no Pods, and the fake
 * kubelet writes its status.
 */
export async function startRealCluster({ definitions = [], workloadControllers = false } = {}) {
  if (process.env.WAYBILL_TEST_PROJECT !== 'clusters')
    throw new Error('Only a test that is named *.clusters.test.ts may start a cluster.')
  const server = await startEmptyApiServer({ 'authorization-mode': 'RBAC', 'service-cluster-ip-range': '10.96.0.0/16' })
  const { call, programs } = server
  // They come first, because the garbage collector looks for new kinds only twice a minute.
  await defineResources(server, definitions)
  const controllers = [...CONTROLLERS, ...(workloadControllers ? WORKLOAD_CONTROLLERS : [])].join(',')
  const flags = { kubeconfig: server.kubeconfig(), 'secure-port': 0, 'leader-elect': false, controllers }
  programs.start('kube-controller-manager', asFlags(flags))

  // No Pod is admitted to a namespace before this account exists.
  const waitForAccount = (namespace) =>
    programs.waitUntil(`${namespace} has its service account`, () =>
      call('GET', `/api/v1/namespaces/${namespace}/serviceaccounts/default`),
    )
  await waitForAccount('default')
  const kubelet = startFakeKubelet(call, { writesDeployments: !workloadControllers })
  return {
    ...server,
    kubelet,
    tokenFor: (namespace, rules) => createAccount(server, namespace, rules),
    create: (manifest) => call('POST', collectionOf(manifest), manifest),
    async createNamespace(name) {
      await call('POST', '/api/v1/namespaces', { metadata: { name } })
      await waitForAccount(name)
      return name
    },
    close: () => kubelet.stop().finally(programs.close),
  }
}
