// Applies the revisions, Kustomize images and Helm parameters of argocd-update to an Application's sources.
import { isDeepStrictEqual } from 'node:util'
import * as v from 'valibot'
import type { ApplicationSource } from '../../../clients/argocd/application.ts'
import { normalizeGitURL, withoutUserInfo } from '../../../resources/repo-url.ts'

interface SourceKey {
  repoURL?: string
  chart?: string
}

export const sourceUpdateSchema = v.object({
  repoURL: v.string(),
  chart: v.optional(v.string()),
  revision: v.optional(v.string()),
  /** Whether `targetRevision` is set to the revision. */
  pin: v.boolean(),
  /** In Argo CD's form: `name[=newName]:tag` or `name[=newName]@digest`. */
  images: v.array(v.string()),
  parameters: v.array(v.object({ name: v.string(), value: v.string() })),
})

export type SourceUpdate = v.InferOutput<typeof sourceUpdateSchema>

function normalizeSourceKey({ repoURL = '', chart }: SourceKey): string {
  const url = chart ? repoURL.replace(/^oci:\/\//, '') : normalizeGitURL(repoURL)
  return `${url.replace(/(\.git)?\/*$/, '')} ${chart ?? ''}`
}

/** The position of the first source with this URL and chart, or -1. */
export const indexOfSource = (sources: ApplicationSource[], key: SourceKey): number =>
  sources.findIndex((source) => normalizeSourceKey(source) === normalizeSourceKey(key))

export function describeApplicationSource({ repoURL = '', chart }: SourceKey): string {
  return withoutUserInfo(repoURL) + (chart ? ` (chart ${chart})` : '')
}

/** Strips the new name, tag and digest. A colon before a slash starts a registry's port, and not a tag. */
export const imageName = (entry: string): string => entry.replace(/[=@].*/, '').replace(/:[^/]*$/, '')

type Parameter = { name?: string; value?: string }

/** Argo CD omits an empty value, so a missing value counts as equal to an empty one. */
const withValue = (old: Parameter, { value }: Parameter): Parameter =>
  (old.value ?? '') === value ? old : { ...old, value }

function upsert<Item>(
  items: Item[],
  added: Item[],
  nameOf: (item: Item) => string | undefined,
  merge: (old: Item, item: Item) => Item,
): Item[] {
  return added.reduce((list, item) => {
    const hasSameName = (old: Item): boolean => nameOf(old) === nameOf(item)
    return list.some(hasSameName) ? list.map((old) => (hasSameName(old) ? merge(old, item) : old)) : [...list, item]
  }, items)
}

function applySourceUpdate(
  source: ApplicationSource,
  { revision, pin, images, parameters }: SourceUpdate,
): ApplicationSource {
  const result = { ...source }
  if (pin) result.targetRevision = revision
  if (images.length > 0) {
    const all = upsert(source.kustomize?.images ?? [], images, imageName, (_, image) => image)
    result.kustomize = { ...source.kustomize, images: all }
  }
  if (parameters.length > 0) {
    const all = upsert<Parameter>(source.helm?.parameters ?? [], parameters, ({ name }) => name, withValue)
    result.helm = { ...source.helm, parameters: all }
  }
  return result
}

/** The sources after these updates. One that matches no source is ignored, so check with `indexOfSource` first. */
export function applySourceUpdates(sources: ApplicationSource[], updates: SourceUpdate[]): ApplicationSource[] {
  return sources.map((source, index) =>
    updates.filter((update) => indexOfSource(sources, update) === index).reduce(applySourceUpdate, source),
  )
}

/** Whether these are sources that the updates would leave as they are. */
export const containsUpdates = (sources: ApplicationSource[], updates: SourceUpdate[]): boolean =>
  isDeepStrictEqual(applySourceUpdates(sources, updates), sources)

/** A value that held a secret was masked when it was stored, so it can be neither compared nor written. */
export const wasMasked = (text = ''): boolean => text.includes('***')

/** One phrase for each thing that the update sets or expects. */
export function describeSourceUpdate({ revision, pin, images, parameters }: SourceUpdate): string[] {
  return [
    ...(revision ? [`${pin ? 'set targetRevision to' : 'expect revision'} ${revision}`] : []),
    ...images.map((image) => `set image ${image}`),
    ...parameters.map(({ name, value }) => `set parameter ${name}=${value}`),
  ]
}

/** The images and parameters that these updates set, and that the sources no longer have. */
export function findRevertedUpdates(sources: ApplicationSource[], updates: SourceUpdate[]): string[] {
  const wanted = applySourceUpdates(sources, updates)
  return sources.flatMap(({ kustomize, helm }, index) => {
    const images = (wanted[index]?.kustomize?.images ?? []).filter(
      (image) => !wasMasked(image) && !kustomize?.images?.includes(image),
    )
    const parameters = (wanted[index]?.helm?.parameters ?? []).filter(
      (parameter) =>
        !wasMasked(parameter.value) &&
        !helm?.parameters?.some(({ name, value = '' }) => name === parameter.name && value === (parameter.value ?? '')),
    )
    return [
      ...images.map((image) => `the image ${imageName(image)}`),
      ...parameters.map(({ name }) => `the parameter ${name}`),
    ]
  })
}
