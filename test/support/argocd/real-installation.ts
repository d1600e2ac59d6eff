// The real Argo CD on a real cluster, behind the functions that the scenarios use.
import { stringify } from 'yaml'
import { callerOf, pathOf } from '../kubernetes/call.ts'
import { startRealCluster } from '../kubernetes/real-cluster.ts'
import { waitUntil } from '../programs.ts'
import { APPLICATIONS, argoCDDefinitions, startRealArgoCD } from './real-argocd.ts'

// Waybill gets the permissions that docs/argocd.md asks for, and no others.
const POLICY = ['get', 'sync', 'update'].map((action) => `p, waybill, applications, ${action}, */*, allow`).join('\n')
const RULES = [{ apiGroups: ['argoproj.io'], resources: ['applications'], verbs: ['get', 'list', 'patch'] }]

const IN_CLUSTER = 'https://kubernetes.default.svc'

const inArgoCD = (apiVersion, kind, name, fields) => ({
  apiVersion,
  kind,
  metadata: { name, namespace: 'argocd' },
  ...fields,
})
const argoResource = (kind, name, spec) => inArgoCD('argoproj.io/v1alpha1', kind, name, { spec })

/** A service account with a ClusterRole. `setBound(false)` takes that role away. */
async function createAccount(cluster, name, role) {
  const account = inArgoCD('v1', 'ServiceAccount', name)
  await cluster.create(account)
  const { token } = (await cluster.call('POST', `${pathOf(account)}/token`, { spec: {} })).status
  const binding = {
    apiVersion: 'rbac.authorization.k8s.io/v1',
    kind: 'ClusterRoleBinding',
    metadata: { name },
    roleRef: { kind: 'ClusterRole', name: role },
    subjects: [{ kind: 'ServiceAccount', name, namespace: 'argocd' }],
  }
  const mayRead = () => callerOf(cluster.url, token)('GET', APPLICATIONS).then(Boolean, () => false)
  async function setBound(isBound) {
    if ((await mayRead()) === isBound) return
    await (isBound ? cluster.create(binding) : cluster.call('DELETE', pathOf(binding)))
    await waitUntil(`the roles of ${name} have changed`, async () => (await mayRead()) === isBound)
  }
  await setBound(true)
  return { token, setBound }
}

async function install(cluster, { createRepository }) {
  await cluster.createNamespace('argocd')
  await cluster.create({
    apiVersion: 'rbac.authorization.k8s.io/v1',
    kind: 'ClusterRole',
    metadata: { name: 'waybill' },
    rules: RULES,
  })
  const waybill = await createAccount(cluster, 'waybill', 'waybill')
  const server = await createAccount(cluster, 'argocd-server', 'cluster-admin')
  const { url, token, callAsAdmin, stop } = await startRealArgoCD(cluster, {
    policy: POLICY,
    serverUser: { token: server.token },
  })
  const deploymentPath = (namespace) => `/apis/apps/v1/namespaces/${namespace}/deployments/web`
  const tagOf = ({ containers: [{ image }] }) => image.split(':')[1]
  const getIfPresent = (path) =>
    cluster.call('GET', path).catch((error) => (error.status === 404 ? undefined : Promise.reject(error)))

  return {
    pollMs: 300,
    outcomes: cluster.kubelet.outcomes,
    envs: {
      api: { ARGOCD_SERVER: url, ARGOCD_AUTH_TOKEN: token },
      kubernetes: { KUBECONFIG: cluster.kubeconfig({ token: waybill.token }) },
    },
    callAsAdmin,
    /** With a namespace of the same name. */
    async createProject(name) {
      await cluster.createNamespace(name)
      await cluster.create(
        argoResource('AppProject', name, { sourceRepos: ['*'], destinations: [{ server: '*', namespace: '*' }] }),
      )
    },
    async setSyncWindows(project, syncWindows) {
      await cluster.call('PATCH', pathOf(argoResource('AppProject', project)), { spec: { syncWindows } })
    },
    createApplication: cluster.create,
    createApplicationSet: ({ metadata, spec }) =>
      cluster.create(
        argoResource('ApplicationSet', metadata.name, {
          generators: [{ list: { elements: [{ only: 'one' }] } }],
          template: { metadata, spec },
        }),
      ),
    /** Has an Application that holds `app` create it. `sync` makes that parent apply it again. */
    async createParent(app) {
      const name = `${app.metadata.name}-parent`
      const { repoURL } = createRepository(name, { 'app.yaml': stringify(app) })
      const destination = { server: IN_CLUSTER, namespace: 'argocd' }
      await cluster.create(
        argoResource('Application', name, { project: app.spec.project, source: { repoURL, path: '.' }, destination }),
      )
      await waitUntil('the parent has been compared', async () => {
        const { status } = await callAsAdmin('GET', `applications/${name}?refresh=normal`)
        return status.sync.status === 'OutOfSync'
      })
      async function sync() {
        await waitUntil('the parent is asked to sync', () => callAsAdmin('POST', `applications/${name}/sync`, {}))
        await waitUntil(
          'the parent has synced',
          async () => !(await callAsAdmin('GET', `applications/${name}`)).operation,
        )
      }
      await sync()
      return { sync }
    },
    /** The tag of the Deployment as `web`, and whether the ConfigMap is there as `settings`. */
    async liveIn(namespace) {
      const web = await getIfPresent(deploymentPath(namespace))
      const settings = await getIfPresent(`/api/v1/namespaces/${namespace}/configmaps/settings`)
      return { ...(web && { web: tagOf(web.spec.template.spec) }), ...(settings && { settings: true }) }
    },
    /** The tag of each Pod that a hook has had. */
    migrationsIn: (namespace) =>
      cluster.kubelet.pods.filter(({ metadata }) => metadata.namespace === namespace).map(({ spec }) => tagOf(spec)),
    setLiveTag: (namespace, tag) =>
      cluster.call('PATCH', deploymentPath(namespace), {
        spec: { template: { spec: { containers: [{ name: 'web', image: `${namespace}/web:${tag}` }] } } },
      }),
    /** Kubernetes then refuses both Waybill and Argo CD's API server. */
    setForbidden: (isForbidden) => Promise.all([waybill, server].map(({ setBound }) => setBound(!isForbidden))),
    describeLogs: () => cluster.programs.output().replace(/^[^]*?(?=--- argocd)/, ''),
    close: () => stop().finally(cluster.close),
  }
}

export async function startRealInstallation(repositories) {
  const cluster = await startRealCluster({ definitions: argoCDDefinitions() })
  return install(cluster, repositories).catch(async (error) => {
    await cluster.close()
    throw error
  })
}
