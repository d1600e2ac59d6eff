// Notes the values that an update replaces in an Application's sources, and puts them back.
import * as v from 'valibot'
import type { ApplicationSource } from '../../../clients/argocd/application.ts'
import type { Redactor } from '../../../runtime/redactor.ts'
import { imageName, indexOfSource, type SourceUpdate, wasMasked } from './source-updates.ts'

/** What one source had where the update writes. An image or parameter that is not listed was not there. */
export const replacedValuesSchema = v.object({
  targetRevision: v.optional(v.string()),
  images: v.array(v.string()),
  parameters: v.array(v.object({ name: v.optional(v.string()), value: v.optional(v.string()) })),
})

type ReplacedValues = v.InferOutput<typeof replacedValuesSchema>
type WrittenValues = Pick<SourceUpdate, 'revision' | 'images' | 'parameters'>

function writtenValuesOf(sources: ApplicationSource[], index: number, updates: SourceUpdate[]): WrittenValues {
  const own = updates.filter((update) => indexOfSource(sources, update) === index)
  return {
    revision: own.findLast(({ pin }) => pin)?.revision,
    images: own.flatMap(({ images }) => images),
    parameters: own.flatMap(({ parameters }) => parameters),
  }
}

/** The result is stored in the ledger. A parameter that gets a secret probably held one, so its old value is masked. */
export function findReplacedValues(
  sources: ApplicationSource[],
  updates: SourceUpdate[],
  secrets: Redactor,
): ReplacedValues[] {
  return sources.map(({ targetRevision, kustomize, helm }, index) => {
    const written = writtenValuesOf(sources, index, updates)
    return {
      ...(targetRevision !== undefined && { targetRevision }),
      images: (kustomize?.images ?? []).filter((image) => written.images.map(imageName).includes(imageName(image))),
      parameters: written.parameters.flatMap(({ name, value }) => {
        const old = helm?.parameters?.find((parameter) => parameter.name === name)
        return old ? [{ name, value: secrets.redact(value) === value ? (old.value ?? '') : '***' }] : []
      }),
    }
  })
}

/** Sets a member, or removes it if it would be empty. An empty `helm` or `kustomize` could change the source's type. */
function withMember<Parent extends object>(parent: Parent, key: string, value: object | string | undefined): Parent {
  const isEmpty = value === undefined || (typeof value === 'object' && Object.keys(value).length === 0)
  const members = Object.entries({ ...parent, [key]: value }).filter(([name]) => name !== key || !isEmpty)
  return Object.fromEntries(members) as Parent
}

function restoreSource(source: ApplicationSource, written: WrittenValues, old: ReplacedValues): ApplicationSource {
  let result = source
  if (written.revision !== undefined && written.revision === source.targetRevision && !wasMasked(old.targetRevision))
    result = withMember(result, 'targetRevision', old.targetRevision)
  if (written.images.length > 0 && source.kustomize?.images) {
    const images = source.kustomize.images.flatMap((image) => {
      const before = old.images.find((candidate) => imageName(candidate) === imageName(image))
      return written.images.includes(image) && !wasMasked(before) ? (before ?? []) : image
    })
    result = withMember(result, 'kustomize', withMember(source.kustomize, 'images', images))
  }
  if (written.parameters.length > 0 && source.helm?.parameters) {
    const parameters = source.helm.parameters.flatMap((parameter) => {
      const before = old.parameters.find(({ name }) => name === parameter.name)
      const isWritten = written.parameters.some(
        ({ name, value }) => name === parameter.name && value === (parameter.value ?? ''),
      )
      if (!isWritten || wasMasked(before?.value)) return parameter
      return before ? { ...parameter, ...before } : []
    })
    result = withMember(result, 'helm', withMember(source.helm, 'parameters', parameters))
  }
  return result
}

/** The sources without the updates. A value that someone else has changed since is kept, and so is a masked one. */
export function restoreReplacedValues(
  sources: ApplicationSource[],
  updates: SourceUpdate[],
  replaced: ReplacedValues[],
): ApplicationSource[] {
  return sources.map((source, index) => {
    const old = replaced[index]
    return old ? restoreSource(source, writtenValuesOf(sources, index, updates), old) : source
  })
}

export const hasMaskedValue = (replaced: ReplacedValues[]): boolean => wasMasked(JSON.stringify(replaced))
