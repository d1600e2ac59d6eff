import { NO_WAREHOUSE } from '../resources/freight-set.ts'
import type { Freight, FreightContents } from '../resources/freight.ts'
import { normalizeChartURL, normalizeGitURL, normalizeImageURL } from '../resources/repo-url.ts'
import type { SubscribedRepo } from '../resources/subscribed-repos.ts'
import { ConfigError } from '../values/errors.ts'
import { makeFreight } from './id.ts'

/** The Warehouses that named Freight may come from. */
export interface Origins {
  names: readonly string[]
  subscribed: readonly SubscribedRepo[]
  project: string
  warn(message: string): void
}

const NORMALIZE = {
  image: normalizeImageURL,
  git: normalizeGitURL,
  chart: (url: string) => (url.startsWith('oci:') ? normalizeChartURL(url) : url.replace(/\/$/, '')),
}

interface Placed<T> {
  warehouse: string
  artifact: T
}

/** Takes the subscription's spelling, which is the one that expressions use and that discovery would give. */
function place<T extends { repoURL: string; name?: string }>(
  artifact: T,
  type: SubscribedRepo['type'],
  origins: Origins,
): Placed<T> {
  const normalize = NORMALIZE[type]
  const matches = origins.subscribed.filter(
    (repo) =>
      repo.type === type && normalize(repo.repoURL) === normalize(artifact.repoURL) && repo.chartName === artifact.name,
  )
  const [warehouse = NO_WAREHOUSE, ...rivals] = new Set(
    matches.length > 0 ? matches.map((repo) => repo.warehouse) : origins.names,
  )
  if (rivals.length > 0) {
    const names = [warehouse, ...rivals].join(' and ')
    const reason =
      matches.length > 0
        ? `Warehouses ${names} both subscribe to it`
        : `none of the Warehouses ${names} subscribes to it`
    throw new ConfigError(
      `The origin of ${artifact.repoURL} is ambiguous: ${reason}. Name one with --origin, or the input "origin".`,
    )
  }
  const match = matches.find(({ repoURL }) => repoURL === artifact.repoURL) ?? matches[0]
  if (!match) {
    const known = origins.subscribed.map(({ repoURL }) => repoURL).join(', ')
    if (known)
      origins.warn(`Warehouse ${warehouse} does not subscribe to ${artifact.repoURL}. It subscribes to ${known}.`)
    return { warehouse, artifact }
  }
  const { repoURL, subscriptionName, branch } = match
  return {
    warehouse,
    artifact: { ...(branch && { branch }), ...(subscriptionName && { subscriptionName }), ...artifact, repoURL },
  }
}

function placeAll<T extends { repoURL: string; name?: string }>(
  artifacts: T[] = [],
  type: SubscribedRepo['type'],
  origins: Origins,
): Placed<T>[] {
  const placed = artifacts.map((artifact) => place(artifact, type, origins))
  const keys = placed.map(({ artifact }) => `${artifact.repoURL} ${artifact.name ?? ''}`.trim())
  const repeated = keys.find((key, index) => keys.indexOf(key) < index)
  if (repeated) throw new ConfigError(`${repeated} is given twice. Freight holds one version of each artifact.`)
  return placed
}

/** Sorts artifacts into one Freight for each Warehouse that supplies some. */
export function freightByOrigin(contents: FreightContents, origins: Origins): Freight[] {
  const images = placeAll(contents.images, 'image', origins)
  const commits = placeAll(contents.commits, 'git', origins)
  const charts = placeAll(contents.charts, 'chart', origins)
  const artifacts = (contents.artifacts ?? []).map((artifact) => ({
    warehouse: origins.names[0] ?? NO_WAREHOUSE,
    artifact,
  }))
  const warehouses = new Set([...images, ...commits, ...charts, ...artifacts].map(({ warehouse }) => warehouse))
  return [...warehouses].map((name) => {
    const own = <T>(placed: Placed<T>[]): T[] =>
      placed.filter(({ warehouse }) => warehouse === name).map(({ artifact }) => artifact)
    return makeFreight(
      name,
      { images: own(images), commits: own(commits), charts: own(charts), artifacts: own(artifacts) },
      origins.project,
    )
  })
}
