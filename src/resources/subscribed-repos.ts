import { inferJsonValue, isConfigObject, textOf } from '../values/config-value.ts'
import type { Project } from './project.ts'
import type { Resource } from './resource.ts'

export interface SubscribedRepo {
  warehouse: string
  type: 'git' | 'image' | 'chart'
  repoURL: string
  chartName: string | undefined
  branch: string | undefined
  subscriptionName: string | undefined
  /** The subscription's image or commit selection strategy as it is written, if it sets one. */
  strategy?: string
  strictSemvers?: boolean
  /** Its `allowTagsRegexes` and `allowTags`. */
  allowPatterns?: string[]
  insecureSkipTLSVerify?: boolean
}

const TYPE_BY_KEY = { git: 'git', image: 'image', chart: 'chart', helm: 'chart' } as const

/**
 * Reads only what identifies, reaches and orders a Warehouse's artifacts. The schema is not applied, so that an
 * invalid discovery setting does not stop a promotion.
 */
function reposOf({ name: warehouse, body: { spec } }: Resource): SubscribedRepo[] {
  const subscriptions = isConfigObject(spec) && Array.isArray(spec.subscriptions) ? spec.subscriptions : []
  return subscriptions.filter(isConfigObject).flatMap((subscription) =>
    Object.entries(TYPE_BY_KEY).flatMap(([key, type]) => {
      const source = subscription[key]
      if (!isConfigObject(source) || !source.repoURL) return []
      const chartName = source.name ? textOf(source.name) : undefined
      const subscriptionName = subscription.name ? textOf(subscription.name) : undefined
      const branch = source.branch ? textOf(source.branch) : undefined
      const strategy = source.imageSelectionStrategy ?? source.commitSelectionStrategy
      return {
        ...{ warehouse, type, repoURL: textOf(source.repoURL), chartName, branch, subscriptionName },
        strategy: strategy ? textOf(strategy) : undefined,
        strictSemvers: inferJsonValue(source.strictSemvers ?? true) !== false,
        allowPatterns: [source.allowTagsRegexes, source.allowTags].flat().flatMap((item) => (item ? textOf(item) : [])),
        insecureSkipTLSVerify: inferJsonValue(source.insecureSkipTLSVerify ?? false) === true,
      }
    }),
  )
}

/** The repositories that the named Warehouses subscribe to. A Warehouse that the project does not define adds none. */
export function subscribedRepos(project: Project, warehouses: readonly string[]): SubscribedRepo[] {
  return warehouses.flatMap((name) => {
    const resource = project.find('Warehouse', name)
    return resource ? reposOf(resource) : []
  })
}

/**
 * False for a Warehouse that is Manual or not defined, which gets Freight only when someone names it. A Warehouse
 * that may be in an unreadable file counts as automatic.
 */
export function createsFreightAutomatically(project: Project, warehouse: string): boolean {
  const resource = project.find('Warehouse', warehouse)
  if (!resource) return project.mayHaveLeftOut('Warehouse')
  const { spec } = resource.body
  return !isConfigObject(spec) || spec.freightCreationPolicy !== 'Manual'
}
