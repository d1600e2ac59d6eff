import * as v from 'valibot'
import type { Source } from '../../clients/argocd/application.ts'
import { normalizeGitURL, withoutUserInfo } from '../../resources/repo-url.ts'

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

function comparable({ repoURL = '', chart }: SourceKey): string {
  const url = chart ? repoURL.replace(/^oci:\/\//, '') : normalizeGitURL(repoURL)
  return `${url.replace(/(\.git)?\/*$/, '')} ${chart ?? ''}`
}

/** The position of the first source with this URL and chart, or -1. */
export const indexOfSource = (sources: Source[], key: SourceKey): number =>
  sources.findIndex((source) => comparable(source) === comparable(key))

export function describeSource({ repoURL = '', chart }: SourceKey): string {
  return withoutUserInfo(repoURL) + (chart ? ` (chart ${chart})` : '')
}

/** A colon before a slash belongs to a registry's port. */
const imageName = (entry: string): string => entry.replace(/[=@].*/, '').replace(/:[^/]*$/, '')

type Parameter = { name?: string; value?: string }

/** Argo CD leaves an empty value out, which must not read as a difference. */
const withValue = (old: Parameter, { value }: Parameter): Parameter =>
  (old.value ?? '') === value ? old : { ...old, value }

function upsert<Item>(
  items: Item[],
  added: Item[],
  nameOf: (item: Item) => string | undefined,
  merge: (old: Item, item: Item) => Item,
): Item[] {
  return added.reduce((list, item) => {
    const isNamesake = (old: Item): boolean => nameOf(old) === nameOf(item)
    return list.some(isNamesake) ? list.map((old) => (isNamesake(old) ? merge(old, item) : old)) : [...list, item]
  }, items)
}

function updated(source: Source, { revision, pin, images, parameters }: SourceUpdate): Source {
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

/** The sources after these updates. An update that fits none is left out: ask `indexOfSource` first. */
export function applyUpdates(sources: Source[], updates: SourceUpdate[]): Source[] {
  return sources.map((source, index) =>
    updates.filter((update) => indexOfSource(sources, update) === index).reduce(updated, source),
  )
}

/** One phrase for each thing that the update sets or expects. */
export function describeUpdate({ revision, pin, images, parameters }: SourceUpdate): string[] {
  return [
    ...(revision ? [`${pin ? 'set targetRevision to' : 'expect revision'} ${revision}`] : []),
    ...images.map((image) => `set image ${image}`),
    ...parameters.map(({ name, value }) => `set parameter ${name}=${value}`),
  ]
}

/** The images and parameters that these updates set, and that the sources no longer have. */
export function undoneSettings(sources: Source[], updates: SourceUpdate[]): string[] {
  const wanted = applyUpdates(sources, updates)
  // A secret was masked when the update was stored, so it cannot be compared.
  const isComparable = (text = ''): boolean => !text.includes('***')
  return sources.flatMap(({ kustomize, helm }, index) => {
    const images = (wanted[index]?.kustomize?.images ?? []).filter(
      (image) => isComparable(image) && !kustomize?.images?.includes(image),
    )
    const parameters = (wanted[index]?.helm?.parameters ?? []).filter(
      (parameter) => isComparable(parameter.value) && !helm?.parameters?.includes(parameter),
    )
    return [
      ...images.map((image) => `the image ${imageName(image)}`),
      ...parameters.map(({ name }) => `the parameter ${name}`),
    ]
  })
}
