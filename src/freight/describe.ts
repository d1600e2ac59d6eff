import type { FreightRecord } from '../ledger/records.ts'
import type { Freight } from '../resources/freight.ts'

const lastSegment = (url: string): string => url.replace(/(\.git)?\/*$/, '').replace(/^.*[/:]/, '')

/** Freight as briefly as people name it, such as `shop:1.10`. */
export function releaseOf({ images = [], charts = [], commits = [], artifacts = [] }: Freight): string[] {
  return [
    ...images.map(({ repoURL, tag, digest }) => lastSegment(repoURL) + (tag ? `:${tag}` : `@${digest?.slice(7, 14)}`)),
    ...charts.map(({ repoURL, name, version }) => `${name || lastSegment(repoURL)}:${version}`),
    ...commits.map(({ repoURL, tag, id }) => `${lastSegment(repoURL)}@${tag || id?.slice(0, 7)}`),
    ...artifacts.map(({ subscriptionName, version }) => `${subscriptionName}:${version}`),
  ]
}

/** For a sentence, such as `shop:1.10 (brisk-otter)`. */
export const describeFreight = ({ freight }: FreightRecord): string =>
  `${releaseOf(freight).join(', ')} (${freight.alias})`
