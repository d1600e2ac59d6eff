import * as v from 'valibot'
import { freeData, nonEmptyText, required } from '../schema/fields.ts'

export const originSchema = v.strictObject({
  kind: required(v.picklist(['Warehouse']), 'Always `Warehouse`.'),
  name: required(nonEmptyText, 'The name of the Warehouse.'),
})

const maybeText = v.optional(v.string())

const commitSchema = v.object({
  repoURL: nonEmptyText,
  id: maybeText,
  branch: maybeText,
  tag: maybeText,
  message: maybeText,
  author: maybeText,
  committer: maybeText,
  subscriptionName: maybeText,
})

const imageSchema = v.object({
  repoURL: nonEmptyText,
  tag: maybeText,
  digest: maybeText,
  annotations: v.optional(v.record(v.string(), v.string())),
  gitRepoURL: maybeText,
  subscriptionName: maybeText,
})

const chartSchema = v.object({
  repoURL: nonEmptyText,
  name: maybeText,
  version: nonEmptyText,
  subscriptionName: maybeText,
})

const artifactSchema = v.object({
  artifactType: maybeText,
  subscriptionName: nonEmptyText,
  version: maybeText,
  metadata: v.optional(freeData),
})

export const contentsFields = {
  commits: v.optional(v.array(commitSchema)),
  images: v.optional(v.array(imageSchema)),
  charts: v.optional(v.array(chartSchema)),
  artifacts: v.optional(v.array(artifactSchema)),
}

/** Freight as a file gives it: a whole manifest, or just its artifacts. */
export const freightManifestSchema = v.looseObject({
  kind: v.optional(v.picklist(['Freight'])),
  metadata: v.optional(v.looseObject({ name: maybeText, labels: v.optional(v.record(v.string(), v.string())) })),
  alias: maybeText,
  origin: v.optional(v.object({ kind: v.optional(v.picklist(['Warehouse'])), name: v.string() })),
  ...contentsFields,
})

export type Origin = v.InferOutput<typeof originSchema>
export type Commit = v.InferOutput<typeof commitSchema>
export type Image = v.InferOutput<typeof imageSchema>
export type Chart = v.InferOutput<typeof chartSchema>
export type Artifact = v.InferOutput<typeof artifactSchema>

export type FreightContents = { commits?: Commit[]; images?: Image[]; charts?: Chart[]; artifacts?: Artifact[] }

/** Freight in Kargo's shape, without its status. `metadata.name` is its ID. */
export type Freight = FreightContents & {
  apiVersion: 'kargo.akuity.io/v1alpha1'
  kind: 'Freight'
  metadata: { name: string; namespace?: string; labels?: Record<string, string> }
  alias?: string
  discoveredAt?: string
  origin: Origin
}

/** One line for each artifact, for people. */
export function describeContents({
  images = [],
  commits = [],
  charts = [],
  artifacts = [],
}: FreightContents): string[] {
  return [
    ...images.map(({ repoURL, tag, digest }) => (tag ? `${repoURL}:${tag}` : `${repoURL}@${digest}`)),
    ...commits.map(({ repoURL, tag, id }) => `${repoURL}@${tag ?? id?.slice(0, 7)}`),
    ...charts.map(
      ({ repoURL, name, version }) => `${name ? `${repoURL.replace(/\/$/, '')}/${name}` : repoURL}:${version}`,
    ),
    ...artifacts.map(({ subscriptionName, version }) => `${subscriptionName}:${version}`),
  ]
}
