import { asFlags, programGroup } from '../programs.ts'
import { tempDir } from '../runtime.ts'
import { freePort } from '../server.ts'
import { tool } from '../tools.ts'
import { callerOf } from './call.ts'
import { selfSigned } from './certificate.ts'
import { writeKubeconfig } from './kubeconfig.ts'

const TOKEN = 'kubernetes-test-token-81ad'

// As in Argo CD's own definition, `status` is no subresource.
const APPLICATION_DEFINITION = {
  apiVersion: 'apiextensions.k8s.io/v1',
  kind: 'CustomResourceDefinition',
  metadata: { name: 'applications.argoproj.io' },
  spec: {
    group: 'argoproj.io',
    scope: 'Namespaced',
    names: { kind: 'Application', plural: 'applications' },
    versions: [
      {
        name: 'v1alpha1',
        served: true,
        storage: true,
        schema: { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } },
      },
    ],
  },
}

export const hasApiServer = () => Boolean(tool('kube-apiserver') && tool('etcd'))

export const applicationsPath = (namespace) => `/apis/argoproj.io/v1alpha1/namespaces/${namespace}/applications`

/** The real kube-apiserver on a real etcd. It admits an administrator's token and one client certificate. */
export async function startEmptyApiServer(flags = {}) {
  const [etcd, peers, port] = [await freePort(), await freePort(), await freePort()]
  const [etcdURL, peerURL] = [etcd, peers].map((each) => `http://127.0.0.1:${each}`)
  const cwd = tempDir({ 'tokens.csv': `${TOKEN},tester,1,system:masters\n` })
  const [client, serving] = [selfSigned(), selfSigned()]
  const programs = programGroup()
  const etcdFlags = { 'listen-client-urls': etcdURL, 'advertise-client-urls': etcdURL, 'listen-peer-urls': peerURL }
  programs.start('etcd', asFlags(etcdFlags), { cwd })
  const serverFlags = {
    'etcd-servers': etcdURL,
    // The cache needs a newer etcd than some systems have.
    'watch-cache': false,
    'bind-address': '127.0.0.1',
    'advertise-address': '127.0.0.1',
    // It would refuse to publish a loopback address as the endpoint of the `kubernetes` Service.
    'endpoint-reconciler-type': 'none',
    'secure-port': port,
    'tls-cert-file': serving.certFile,
    'tls-private-key-file': serving.keyFile,
    'anonymous-auth': false,
    'client-ca-file': client.certFile,
    'token-auth-file': 'tokens.csv',
    'service-account-issuer': 'https://kubernetes.invalid',
    'service-account-key-file': serving.certFile,
    'service-account-signing-key-file': serving.keyFile,
  }
  programs.start('kube-apiserver', asFlags({ ...serverFlags, ...flags }), { cwd })

  const url = `https://127.0.0.1:${port}`
  const call = callerOf(url, TOKEN)
  await programs.waitUntil('the API server answers', () => call('GET', '/api/v1/namespaces/default'))

  const ca = serving.cert
  const cluster = { server: url, 'certificate-authority-data': btoa(ca) }
  const kubeconfig = (user = { token: TOKEN }, options = {}) => writeKubeconfig(cluster, user, options)
  return { url, port, ca, token: TOKEN, client, call, kubeconfig, programs, close: programs.close }
}

/** An API server that serves Applications, in any namespace, and has no controllers. */
export async function startApiServer() {
  const server = await startEmptyApiServer({ 'disable-admission-plugins': 'NamespaceLifecycle' })
  const { call, programs } = server
  await programs.waitUntil('Applications are defined', () =>
    call('POST', '/apis/apiextensions.k8s.io/v1/customresourcedefinitions', APPLICATION_DEFINITION),
  )
  await programs.waitUntil('Applications are served', () => call('GET', applicationsPath('argocd')))
  return server
}
