import { ConfigError } from '../values/errors.ts'
import {
  type Artifact,
  type Chart,
  type Commit,
  describeContents,
  type Freight,
  type Image,
  type Origin,
} from './freight.ts'
import { normalizeGitURL } from './repo-url.ts'
import type { SubscribedRepo } from './subscribed-repos.ts'

/** The origin of Freight that was given with no Warehouse in sight. It answers for any origin. */
export const NO_WAREHOUSE = 'no-warehouse'

interface Search<T> {
  what: string
  origin: Origin | undefined
  subscribes: (repo: SubscribedRepo) => boolean
  pick: (freight: Freight) => T | undefined
}

/** The Freight that a promotion sees: the promoted Freight first, then that of the Stage's other origins. */
export class FreightSet {
  readonly items: readonly Freight[]
  readonly #subscribed: readonly SubscribedRepo[]

  constructor(items: readonly Freight[] = [], subscribed: readonly SubscribedRepo[] = []) {
    this.items = items
    this.#subscribed = subscribed
  }

  findImage(repoURL: string, origin?: Origin): Image | undefined {
    return this.#find({
      what: `image ${repoURL}`,
      origin,
      subscribes: (repo) => repo.type === 'image' && repo.repoURL === repoURL,
      pick: ({ images }) => images?.find((image) => image.repoURL === repoURL),
    })
  }

  findCommit(repoURL: string, origin?: Origin): Commit | undefined {
    const isSame = (other: { repoURL: string }): boolean => normalizeGitURL(other.repoURL) === normalizeGitURL(repoURL)
    return this.#find({
      what: `repository ${repoURL}`,
      origin,
      subscribes: (repo) => repo.type === 'git' && isSame(repo),
      pick: ({ commits }) => commits?.find(isSame),
    })
  }

  /** An OCI chart has no name: its URL holds it. */
  findChart(repoURL: string, name = '', origin?: Origin): Chart | undefined {
    return this.#find({
      what: `chart ${name} ${repoURL}`.replace('  ', ' '),
      origin,
      subscribes: (repo) => repo.type === 'chart' && repo.repoURL === repoURL && (repo.chartName ?? '') === name,
      pick: ({ charts }) => charts?.find((chart) => chart.repoURL === repoURL && (chart.name ?? '') === name),
    })
  }

  findArtifact(subscriptionName: string, origin?: Origin): Artifact | undefined {
    return this.#find({
      what: `subscription ${subscriptionName}`,
      origin,
      subscribes: () => false,
      pick: ({ artifacts }) => artifacts?.find((artifact) => artifact.subscriptionName === subscriptionName),
    })
  }

  /** Every image, which is only meaningful while no two origins share a repository. */
  allImages(): Image[] {
    const urls = new Set(this.items.flatMap(({ images = [] }) => images.map(({ repoURL }) => repoURL)))
    return [...urls].flatMap((repoURL) => this.findImage(repoURL) ?? [])
  }

  subscribesToGit(): boolean {
    return this.#subscribed.some((repo) => repo.type === 'git')
  }

  subscribesToChart(repoURL: string): boolean {
    return this.#subscribed.some((repo) => repo.type === 'chart' && repo.repoURL === repoURL)
  }

  /** The error for an artifact that a step cannot do without, such as `image nginx`. */
  missing(what: string): ConfigError {
    const held = this.items.flatMap(describeContents)
    const advice =
      held.length > 0 ? `It holds ${held.join(', ')}.` : 'None was given: pass freight, image, commit or chart.'
    return new ConfigError(`The Freight has no ${what}. ${advice}`)
  }

  #find<T>({ what, origin, subscribes, pick }: Search<T>): T | undefined {
    const subscribers = this.#subscribed.filter(subscribes).map(({ warehouse }) => warehouse)
    const holders = this.items.filter(pick).map((freight) => freight.origin.name)
    const [warehouse, ...rivals] = origin ? [origin.name] : new Set(subscribers.length > 0 ? subscribers : holders)
    if (rivals.length > 0) {
      throw new ConfigError(
        `The ${what} is ambiguous: Warehouses ${[warehouse, ...rivals].join(' and ')} both supply it. ` +
          `Name the origin, as in warehouse("${warehouse}").`,
      )
    }
    const freight = this.items.find((item) => [warehouse, NO_WAREHOUSE].includes(item.origin.name))
    return freight && pick(freight)
  }
}
