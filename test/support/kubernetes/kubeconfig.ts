import path from 'node:path'
import { stringify } from 'yaml'
import { tempDir } from '../runtime.ts'

/** Writes a kubeconfig whose current context is `name`, beside `files`, and gives its path. */
export function writeKubeconfig(cluster, user, { name = 'test', namespace = undefined, files = {} } = {}) {
  const config = stringify({
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': name,
    contexts: [{ name, context: { cluster: name, user: name, namespace } }],
    clusters: [{ name, cluster }],
    users: [{ name, user }],
  })
  return path.join(tempDir({ ...files, config }), 'config')
}
