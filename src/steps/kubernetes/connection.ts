// Which cluster a step talks to, and how its health check finds the same one in a later run.
import * as v from 'valibot'
import { type Cluster, findCluster, kubeContextOf } from '../../clients/kubernetes/cluster.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { optional, text } from '../../schema/fields.ts'
import { ConfigError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'

export const kubeContextField = optional(
  text,
  "A context of the kubeconfig. The default is the Stage's `waybill.dev/kube-context`, else the current one.",
)

/** It is stored in the ledger, so it holds no secret. */
export const clusterAddressSchema = v.object({ server: v.string(), context: v.optional(v.string()) })

export type ClusterAddress = v.InferOutput<typeof clusterAddressSchema>

/** With `server`, a later run whose current context is another cluster's is not misled by that cluster's health. */
export async function requireCluster(runtime: Runtime, address: Partial<ClusterAddress>): Promise<Cluster> {
  const cluster = await findCluster(runtime, address)
  if (cluster) return cluster
  throw new ConfigError('No Kubernetes cluster is configured. Provide a kubeconfig whose current context exists.')
}

export async function connectToCluster(
  kubeContext: string | undefined,
  step: StepContext,
): Promise<{ cluster: Cluster; address: ClusterAddress }> {
  const context = kubeContext ?? kubeContextOf(step.promotion.annotations ?? {}, step.env)
  const cluster = await requireCluster(step, { context })
  return { cluster, address: { server: cluster.server, ...(context && { context }) } }
}
