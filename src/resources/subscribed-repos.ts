import { freeValue, isConfigMap, textOf } from '../values/config-value.ts'
import type { Project } from './project.ts'
import type { Resource } from './resource.ts'

export interface SubscribedRepo {
  warehouse: string
  type: 'git' | 'image' | 'chart'
  repoURL: string
  chartName: string | undefined
  branch: string | undefined
  subscriptionName: string | undefined
  /** Its selection strategy as written, if it names one. */
  strategy?: string
  strictSemvers?: boolean
  insecureSkipTLSVerify?: boolean
}

const TYPE_BY_KEY = { git: 'git', image: 'image', chart: 'chart', helm: 'chart' } as const

/** Reads only the addresses and what orders them, so that a faulty discovery setting does not stop a promotion. */
function reposOf({ name: warehouse, body: { spec } }: Resource): SubscribedRepo[] {
  const subscriptions = isConfigMap(spec) && Array.isArray(spec.subscriptions) ? spec.subscriptions : []
  return subscriptions.filter(isConfigMap).flatMap((subscription) =>
    Object.entries(TYPE_BY_KEY).flatMap(([key, type]) => {
      const source = subscription[key]
      if (!isConfigMap(source) || !source.repoURL) return []
      const chartName = source.name ? textOf(source.name) : undefined
      const subscriptionName = subscription.name ? textOf(subscription.name) : undefined
      const branch = source.branch ? textOf(source.branch) : undefined
      const strategy = source.imageSelectionStrategy ?? source.commitSelectionStrategy
      return {
        ...{ warehouse, type, repoURL: textOf(source.repoURL), chartName, branch, subscriptionName },
        strategy: strategy ? textOf(strategy) : undefined,
        strictSemvers: freeValue(source.strictSemvers ?? true) !== false,
        insecureSkipTLSVerify: freeValue(source.insecureSkipTLSVerify ?? false) === true,
      }
    }),
  )
}

/** What the named Warehouses subscribe to. One that the project does not define has nothing. */
export function subscribedRepos(project: Project, warehouses: readonly string[]): SubscribedRepo[] {
  return warehouses.flatMap((name) => {
    const resource = project.find('Warehouse', name)
    return resource ? reposOf(resource) : []
  })
}

/** Whether a Warehouse makes Freight by itself. One that is Manual or not declared gets Freight only by name. */
export function isDiscovering(project: Project, warehouse: string): boolean {
  const resource = project.find('Warehouse', warehouse)
  if (!resource) return project.mayHaveLeftOut('Warehouse')
  const { spec } = resource.body
  return !isConfigMap(spec) || spec.freightCreationPolicy !== 'Manual'
}
