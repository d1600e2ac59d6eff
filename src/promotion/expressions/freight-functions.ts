// Kargo's expression functions that read the Freight, such as `imageFrom` and `commitFrom`.
import { goStringMap } from '../../expression/model/string-map.ts'
import { goStruct, type Struct } from '../../expression/struct.ts'
import type { FreightSet } from '../../resources/freight-set.ts'
import type { FreightOrigin, Image } from '../../resources/kinds/freight.ts'
import { isJsonObject, type Json, type JsonObject } from '../../values/json.ts'

export type PromotionFunctions = Record<string, (...args: Json[]) => unknown>

export function requireStringArgument(name: string, value: Json | undefined): string {
  if (typeof value === 'string') return value
  const hint = value === null ? ' It is nil: check the names in it.' : ''
  throw new Error(`The first argument of ${name} must be a string.${hint}`)
}

function originArgument(name: string, [value, ...extra]: Json[]): FreightOrigin | undefined {
  if (extra.length > 0) throw new Error(`Too many arguments for ${name}.`)
  if (value === undefined) return undefined
  if (isJsonObject(value) && typeof value.name === 'string') return { kind: 'Warehouse', name: value.name }
  throw new Error(`The origin in ${name} must be a Warehouse, as in warehouse("name").`)
}

const goFieldName = (key: string): string => (key === 'id' ? 'ID' : key.charAt(0).toUpperCase() + key.slice(1))

/**
 * Imitates one of Kargo's Go structs. Expressions read its fields by capitalised names, and an absent field is empty.
 * As JSON it has Kargo's keys and leaves empty fields out. `keys` lists the JSON keys, separated by spaces.
 */
function structOf(
  typeName: string,
  item: Partial<JsonObject> | undefined,
  keys: string,
  ownFields: object = {},
): Struct | null {
  if (!item) return null
  const entries = keys.split(' ').map((key) => [key, item[key] ?? (key === 'metadata' ? {} : '')] as const)
  const fields = Object.fromEntries(entries.map(([key, value]) => [goFieldName(key), value]))
  const json = Object.fromEntries(entries.filter(([key]) => item[key]))
  return goStruct(typeName, Object.defineProperties(fields, Object.getOwnPropertyDescriptors(ownFields)), json)
}

/** `digestOf` is called only when an expression reads a digest. */
export function freightFunctions(freight: FreightSet, digestOf: (image: Image) => string): PromotionFunctions {
  return {
    warehouse: (name) =>
      structOf('FreightOrigin', { kind: 'Warehouse', name: requireStringArgument('warehouse', name) }, 'kind name'),
    imageFrom(url, ...rest) {
      const image = freight.findImage(requireStringArgument('imageFrom', url), originArgument('imageFrom', rest))
      if (!image) return null
      return structOf('Image', image, 'repoURL gitRepoURL tag digest annotations subscriptionName', {
        Annotations: goStringMap(image.annotations ?? {}, `annotations of ${image.repoURL}`),
        get Digest(): string {
          return digestOf(image)
        },
      })
    },
    commitFrom(url, ...rest) {
      const commit = freight.findCommit(requireStringArgument('commitFrom', url), originArgument('commitFrom', rest))
      return structOf('GitCommit', commit, 'repoURL id branch tag message author committer subscriptionName')
    },
    chartFrom(url, ...rest) {
      const repoURL = requireStringArgument('chartFrom', url)
      const name = typeof rest[0] === 'string' ? rest[0] : undefined
      const origin = originArgument('chartFrom', rest.slice(name === undefined ? 0 : 1))
      const chart = freight.findChart(repoURL, name, origin)
      if (!chart && !origin && !freight.subscribesToChart(repoURL))
        throw freight.missingArtifactError(`chart from ${repoURL}`)
      return structOf('Chart', chart, 'repoURL name version subscriptionName')
    },
    artifactFrom(name, ...rest) {
      const artifact = freight.findArtifact(
        requireStringArgument('artifactFrom', name),
        originArgument('artifactFrom', rest),
      )
      return structOf('ArtifactReference', artifact, 'artifactType subscriptionName version metadata')
    },
  }
}
