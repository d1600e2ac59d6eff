import type { Application } from '../../../clients/argocd/application.ts'
import { DEFAULT_NAMESPACE, mapApplications } from '../../../clients/argocd/transport.ts'
import {
  formatKubernetesSelector,
  type KubernetesSelector,
  kubernetesSelectorSchema,
} from '../../../clients/kubernetes/label-selector.ts'
import { optional, text } from '../../../schema/fields.ts'
import { messageOf } from '../../../values/errors.ts'
import type { JsonObject } from '../../../values/json.ts'
import type { StepContext } from '../../context.ts'
import {
  type ArgoCDConnection,
  type ArgoCDConnectionConfig,
  findArgoCD,
  withStageAnnotations,
} from '../connection/connection.ts'

export const applicationTargetFields = {
  name: optional(text, 'The name of the Application. Set this or `selector`.'),
  selector: optional(kubernetesSelectorSchema, 'Picks Applications of one namespace by their labels.'),
  namespace: optional(text, "The namespace of the Applications. The default is Argo CD's own."),
}

/** One entry of a step's `apps`, which selects Applications by name or by label. */
export interface ApplicationTarget {
  name?: string
  selector?: KubernetesSelector
  namespace?: string
}

export interface MatchedApplications<T extends ApplicationTarget> {
  target: T
  apps: Application[]
}

export function describeApplicationTarget({ name, selector, namespace }: ApplicationTarget): string {
  const which = selector
    ? `the Applications that match ${formatKubernetesSelector(selector)}`
    : `the Application ${name}`
  return namespace ? `${which} in ${namespace}` : which
}

/** Finds the Applications of each target. It throws if a target matches none. */
export function findApplications<T extends ApplicationTarget>(
  { argocd, namespace: defaultNamespace }: ArgoCDConnection,
  targets: T[],
): Promise<MatchedApplications<T>[]> {
  return mapApplications(targets, async (target) => {
    const { name = '', selector, namespace = defaultNamespace } = target
    if (!selector) return { target, apps: [await argocd.get(name, namespace)] }
    const searchedNamespace = namespace ?? DEFAULT_NAMESPACE
    const apps = await argocd.list(formatKubernetesSelector(selector), searchedNamespace)
    if (apps.length === 0)
      throw new Error(`No Application in ${searchedNamespace} matches ${formatKubernetesSelector(selector)}.`)
    return { target, apps }
  })
}

/** A dry run works without Argo CD, so this gives undefined if there is none to ask. */
export async function findApplicationsForDryRun<T extends ApplicationTarget>(
  config: ArgoCDConnectionConfig & { apps: T[] },
  context: StepContext,
): Promise<MatchedApplications<T>[] | undefined> {
  const connection = await findArgoCD(config, withStageAnnotations(context))
  try {
    return connection && (await findApplications(connection, config.apps))
  } catch (error) {
    if (!connection?.assumed) throw error
    context.log.warn(`The default cluster was asked in vain. ${messageOf(error)}`)
    return undefined
  }
}

export const APPS_OUTPUT_DESCRIPTION = 'The Applications, as a list of `name` and `namespace`.'

export const appsOutput = (apps: Application[]): JsonObject[] =>
  apps.map(({ metadata: { name, namespace } }) => ({ name, namespace }))

/** The `apps` output of a dry run without Argo CD. A target with a selector cannot be resolved, and is left out. */
export const appsOutputFromConfig = (targets: ApplicationTarget[]): JsonObject[] =>
  targets.flatMap(({ name, namespace = DEFAULT_NAMESPACE }) => (name ? [{ name, namespace }] : []))
