// The fakes of Argo CD, put together behind the same functions as real-installation.ts.
import { isDeepStrictEqual } from 'node:util'
import { startControlLoop } from '../kubernetes/control-loop.ts'
import { writeKubeconfig } from '../kubernetes/kubeconfig.ts'
import { argoCDCaller } from './call-argocd.ts'
import { startFakeApplicationsApi } from './fake-applications-api.ts'
import { startFakeArgoCD, TOKEN } from './fake-argocd.ts'
import { fakeController } from './fake-controller.ts'
import { fakeWorkloads } from './fake-workloads.ts'

export async function startFakeInstallation({ remoteAt }) {
  const [outcomes, windows, templates] = [new Map(), new Map(), new Map()]
  const workloads = fakeWorkloads(remoteAt, outcomes)
  const resolve = ({ repoURL, targetRevision }) => remoteAt(repoURL).tip(targetRevision) ?? targetRevision
  const controller = fakeController({ resolve, workloads, now: () => new Date() })
  controller.windowsOf = ({ spec }) => windows.get(spec.project) ?? []
  const server = await startFakeArgoCD({ controller, manual: true })
  const kubernetes = await startFakeApplicationsApi(server.find)
  const applySpec = ({ metadata, spec }) => void (server.find(metadata.name).spec = structuredClone(spec))
  const createApplication = async (app) => void server.apps.push({ ...structuredClone(app), status: {} })

  const loop = startControlLoop(async () => {
    server.tick()
    for (const [name, template] of templates)
      if (!isDeepStrictEqual(server.find(name).spec, template.spec)) applySpec(template)
  }, 5)

  return {
    pollMs: 10,
    outcomes,
    envs: {
      api: server.env,
      kubernetes: { KUBECONFIG: writeKubeconfig({ server: kubernetes.url }, { token: TOKEN }) },
    },
    callAsAdmin: argoCDCaller(server.url, TOKEN),
    createProject: async () => {},
    setSyncWindows: async (project, list) => void windows.set(project, list),
    createApplication,
    async createApplicationSet(app) {
      const ownerReferences = [{ kind: 'ApplicationSet', name: app.metadata.name }]
      await createApplication({ ...app, metadata: { ...app.metadata, ownerReferences } })
      templates.set(app.metadata.name, app)
    },
    async createParent(app) {
      await createApplication(app)
      return { sync: async () => applySpec(app) }
    },
    liveIn: async (namespace) => workloads.namespace(namespace).live,
    migrationsIn: (namespace) => workloads.namespace(namespace).migrations,
    setLiveTag: async (namespace, tag) => void (workloads.namespace(namespace).live.web = tag),
    async setForbidden(isForbidden) {
      kubernetes.isForbidding = isForbidden
      server.intercept = isForbidden ? () => [403, { code: 7, message: 'permission denied' }] : undefined
    },
    close: () => loop.stop().finally(() => Promise.all([server.close(), kubernetes.close()])),
  }
}
