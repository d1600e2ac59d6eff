import { existsSync } from 'node:fs'
import path from 'node:path'
import * as v from 'valibot'
import { parseConfig } from '../../resources/loading/config-yaml.ts'
import { readTextFile } from '../../resources/loading/text-file.ts'
import type { Environment } from '../../runtime/runtime.ts'
import { decode } from '../../schema/decode.ts'
import { anyJson } from '../../schema/fields.ts'
import { ConfigError } from '../../values/errors.ts'

const optionalString = v.optional(v.string())

const clusterSchema = v.looseObject({
  server: v.optional(v.string(), ''),
  'certificate-authority': optionalString,
  'certificate-authority-data': optionalString,
  'insecure-skip-tls-verify': v.optional(v.boolean()),
  'tls-server-name': optionalString,
  'proxy-url': optionalString,
})

const execSchema = v.looseObject({
  apiVersion: v.optional(v.string(), 'client.authentication.k8s.io/v1'),
  command: v.string(),
  args: v.optional(v.array(v.string()), []),
  env: v.optional(v.array(v.looseObject({ name: v.string(), value: v.optional(v.string(), '') })), []),
  provideClusterInfo: v.optional(v.boolean()),
})

const userSchema = v.looseObject({
  token: optionalString,
  tokenFile: optionalString,
  username: optionalString,
  password: optionalString,
  'client-certificate': optionalString,
  'client-certificate-data': optionalString,
  'client-key': optionalString,
  'client-key-data': optionalString,
  exec: v.optional(execSchema),
  'auth-provider': v.optional(anyJson),
  as: optionalString,
})

const contextSchema = v.looseObject({ cluster: optionalString, user: optionalString, namespace: optionalString })

const fileSchema = v.looseObject({
  'current-context': optionalString,
  clusters: v.optional(v.array(v.looseObject({ name: v.string(), cluster: v.optional(clusterSchema, {}) })), []),
  users: v.optional(v.array(v.looseObject({ name: v.string(), user: v.optional(userSchema, {}) })), []),
  contexts: v.optional(v.array(v.looseObject({ name: v.string(), context: v.optional(contextSchema, {}) })), []),
})

/** The folder that an entry's relative paths start from. */
type InFolder<T> = T & { folder: string }

export type ClusterEntry = InFolder<v.InferOutput<typeof clusterSchema>>
type UserEntry = InFolder<v.InferOutput<typeof userSchema>>
export type ExecEntry = v.InferOutput<typeof execSchema>

export interface KubeContext {
  name: string
  namespace?: string
  cluster: ClusterEntry
  user: UserEntry | undefined
}

function kubeconfigPaths(env: Environment): string[] {
  const named = (env.KUBECONFIG ?? '').split(path.delimiter).filter(Boolean)
  const home = env.HOME ?? env.USERPROFILE
  if (named.length === 0) return home ? [path.join(home, '.kube', 'config')].filter(existsSync) : []
  const present = named.filter(existsSync)
  // The message leaves the value out, because a common mistake is to set it to the file's content, which is secret.
  if (present.length === 0) throw new ConfigError('KUBECONFIG must be the path of a file, and there is no such file.')
  return present
}

async function readKubeconfigFile(file: string): Promise<InFolder<v.InferOutput<typeof fileSchema>>> {
  const { value, locate } = parseConfig(await readTextFile(file), file)
  return { ...decode(fileSchema, value ?? {}, locate), folder: path.dirname(path.resolve(file)) }
}

interface Kubeconfig {
  /** The name in `current-context`. */
  current: string | undefined
  contexts: KubeContext[]
}

/** The usable contexts of all kubeconfig files. As in kubectl, the first file to define a name wins. */
export async function readKubeconfig(env: Environment): Promise<Kubeconfig> {
  const files = await Promise.all(kubeconfigPaths(env).map(readKubeconfigFile))
  const current = files.find((file) => file['current-context'])?.['current-context']
  const clusters = files.flatMap(({ clusters, folder }) => clusters.map((entry) => ({ ...entry, folder })))
  const users = files.flatMap(({ users, folder }) => users.map((entry) => ({ ...entry, folder })))
  const contexts = files
    .flatMap(({ contexts }) => contexts)
    .filter(({ name }, index, all) => all.findIndex((other) => other.name === name) === index)
    .flatMap(({ name, context }) => {
      const cluster = clusters.find((entry) => entry.name === context.cluster)
      const user = users.find((entry) => entry.name === context.user)
      if (!cluster) return []
      return {
        name,
        namespace: context.namespace,
        cluster: { ...cluster.cluster, folder: cluster.folder },
        user: user && { ...user.user, folder: user.folder },
      }
    })
  return { current, contexts }
}

/** A certificate or key, which a kubeconfig holds as base64 or names as a file. */
export async function readPem(folder: string, data?: string, file?: string): Promise<string | undefined> {
  if (data) return Buffer.from(data, 'base64').toString()
  return file ? readTextFile(path.resolve(folder, file)) : undefined
}
