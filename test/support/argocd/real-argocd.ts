// Starts Redis and the real Argo CD of test/argocd, on a real cluster.
import { execFileSync } from 'node:child_process'
import { globSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import { parse } from 'yaml'
import { startControlLoop } from '../kubernetes/control-loop.ts'
import { hasRealCluster } from '../kubernetes/real-cluster.ts'
import { pathWith } from '../product.ts'
import { asFlags } from '../programs.ts'
import { readText, tempDir } from '../runtime.ts'
import { PROJECT_ROOT, tool } from '../tools.ts'
import { argoCDCaller } from './call-argocd.ts'

// The network namespace is the tests' own, and these lie below the range from which the kernel picks free ports.
const PORTS = { redis: 6379, server: 8080, repoServer: 8081, unused: 8099 }
const on = (port) => `127.0.0.1:${port}`

export const APPLICATIONS = '/apis/argoproj.io/v1alpha1/namespaces/argocd/applications'

export const hasRealArgoCD = () => hasRealCluster() && Boolean(tool('argocd') && tool('redis-server') && tool('helm4'))

/** A file of the module that Argo CD was compiled from. */
function inModule(file) {
  const module = execFileSync('go', ['list', '-m', '-f', '{{.Dir}}', 'github.com/argoproj/argo-cd/v3'], {
    cwd: path.join(PROJECT_ROOT, 'test/argocd'),
    env: { ...process.env, GOPROXY: 'off' },
    encoding: 'utf8',
  }).trim()
  if (!module) throw new Error("Go's module cache lacks Argo CD. Run `go mod download` in test/argocd.")
  return path.join(module, file)
}

export const argoCDDefinitions = () =>
  globSync(inModule('manifests/crds/*-crd.yaml')).map((file) => parse(readText(file)))

/** The repo server runs this script of Argo CD's for every commit. In Go's module cache it is not executable. */
function folderWithVerifyScript() {
  const [folder, name] = [tempDir(), 'git-verify-wrapper.sh']
  writeFileSync(path.join(folder, name), readText(inModule(`hack/${name}`)), { mode: 0o755 })
  return folder
}

async function createSettings(cluster, policy) {
  const metadata = (name) => ({ name, namespace: 'argocd', labels: { 'app.kubernetes.io/part-of': 'argocd' } })
  const configMaps = { 'argocd-cm': { 'accounts.waybill': 'apiKey' }, 'argocd-rbac-cm': { 'policy.csv': policy } }
  for (const [name, data] of Object.entries(configMaps))
    await cluster.create({ apiVersion: 'v1', kind: 'ConfigMap', metadata: metadata(name), data })
  await cluster.create({ apiVersion: 'v1', kind: 'Secret', metadata: metadata('argocd-secret') })
}

function startProgram(cluster, name, kubeconfig, flags) {
  const home = tempDir()
  const env = {
    PATH: [folderWithVerifyScript(), pathWith('helm4')].join(path.delimiter),
    HOME: home,
    TMPDIR: home,
    KUBECONFIG: kubeconfig,
    // The destination https://kubernetes.default.svc then means the cluster of the kubeconfig.
    ARGOCD_FAKE_IN_CLUSTER: 'true',
    ARGOCD_GPG_ENABLED: 'false',
    ARGOCD_TLS_DATA_PATH: home,
    ARGOCD_SSH_DATA_PATH: home,
    ARGOCD_PLUGINSOCKFILEPATH: tempDir(),
    ARGOCD_ASK_PASS_SOCK: path.join(home, 'ask.sock'),
  }
  cluster.programs.start('argocd', [name, ...asFlags({ ...flags, loglevel: 'warn' })], { env, title: `argocd ${name}` })
}

/**
 * Argo CD's controller writes the replies to its own patches into its cache, where one can overwrite a newer event. It
 * then overlooks a refresh or a sync until the Application changes again, which its timer sees to within minutes. This
 * loop sees to it sooner: it touches each Application once when that has stopped changing.
 */
function touchQuietApplications({ call }) {
  const [seen, touched] = [new Set(), new Set()]
  return startControlLoop(async () => {
    for (const { metadata } of (await call('GET', APPLICATIONS)).items) {
      const { name, resourceVersion } = metadata
      if (seen.has(resourceVersion) && !touched.has(resourceVersion)) {
        const patch = { metadata: { annotations: { 'waybill.test/touched': resourceVersion } } }
        touched.add((await call('PATCH', `${APPLICATIONS}/${name}`, patch)).metadata.resourceVersion)
      }
      seen.add(resourceVersion)
    }
  }, 2000)
}

/**
 * The namespace `argocd` must exist. `policy` is the policy.csv for the account `waybill`, whose token this gives.
 * Argo CD's API server reaches Kubernetes as `serverUser`. The programs end with the cluster, after `stop`.
 */
export async function startRealArgoCD(cluster, { policy, serverUser }) {
  const { programs } = cluster
  await createSettings(cluster, policy)
  const kubeconfigOf = (user = undefined) => cluster.kubeconfig(user, { namespace: 'argocd' })
  const redis = on(PORTS.redis)
  const repoServer = { 'repo-server': on(PORTS.repoServer), 'repo-server-plaintext': true }
  const listening = (port) => ({
    address: '127.0.0.1',
    port,
    'metrics-address': '127.0.0.1',
    'metrics-port': port + 10,
  })

  programs.start('redis-server', ['--bind', '127.0.0.1', '--port', String(PORTS.redis), '--save', ''])
  startProgram(cluster, 'repo-server', kubeconfigOf(), {
    ...listening(PORTS.repoServer),
    redis,
    'disable-tls': true,
    'client-ca-path': '',
  })
  startProgram(cluster, 'server', kubeconfigOf(serverUser), {
    ...listening(PORTS.server),
    ...repoServer,
    redis,
    insecure: true,
    'dex-server': on(PORTS.unused),
  })
  const url = `http://${on(PORTS.server)}`
  // The API server fills argocd-secret, which the controllers read.
  const answers = (address) => async () => (await fetch(`http://${address}/healthz`)).ok
  await programs.waitUntil("Argo CD's API server answers", answers(on(PORTS.server)))
  await programs.waitUntil("Argo CD's repo server answers", answers(on(PORTS.repoServer + 10)))
  startProgram(cluster, 'application-controller', kubeconfigOf(), {
    ...repoServer,
    redis,
    'metrics-port': 8082,
    'commit-server': on(PORTS.unused),
    // It then sees a push only when it is told to, so that no scenario depends on its timer.
    'app-resync': 3600,
  })
  startProgram(cluster, 'applicationset-controller', kubeconfigOf(), {
    'argocd-repo-server': on(PORTS.repoServer),
    'repo-server-plaintext': true,
    'metrics-addr': on(8083),
    'probe-addr': on(8084),
    'webhook-addr': on(8085),
  })

  const { token: session } = await programs.waitUntil('the administrator can log in', async () => {
    const { data } = await cluster.call('GET', '/api/v1/namespaces/argocd/secrets/argocd-initial-admin-secret')
    return argoCDCaller(url)('POST', 'session', { username: 'admin', password: atob(data.password) })
  })
  const callAsAdmin = argoCDCaller(url, session)
  const { token } = await callAsAdmin('POST', 'account/waybill/token', {})
  await programs.waitUntil('the token is accepted', () => argoCDCaller(url, token)('GET', 'applications'))
  return { url, token, callAsAdmin, stop: touchQuietApplications(cluster).stop }
}
