import * as v from 'valibot'
import { decode } from '../schema/decode.ts'
import { anyConfigValue } from '../schema/fields.ts'
import { type ConfigObject, type ConfigValue, isConfigObject, textOf } from '../values/config-value.ts'
import { ConfigError } from '../values/errors.ts'
import { mapValues } from '../values/json.ts'
import { type Locate, locateWithin, type Position } from '../values/position.ts'
import type { ConfigDocument } from './loading/config-yaml.ts'

export const KINDS_BY_GROUP: Record<string, readonly string[]> = {
  'kargo.akuity.io': [
    'Project',
    'ProjectConfig',
    'ClusterConfig',
    'Warehouse',
    'Freight',
    'Stage',
    'Promotion',
    'PromotionTask',
    'ClusterPromotionTask',
  ],
  'ee.kargo.akuity.io': ['CustomPromotionStep'],
  'argoproj.io': ['AnalysisTemplate', 'ClusterAnalysisTemplate'],
  v1: ['Secret', 'ConfigMap'],
}

/** A manifest of a kind that Waybill reads. Its body is decoded only when something needs it. */
export interface Resource {
  kind: string
  name: string
  namespace: string | undefined
  labels: Record<string, string>
  annotations: Record<string, string>
  body: ConfigObject
  locate: Locate
  position: Position
}

const textMap = v.optional(v.record(v.string(), anyConfigValue))
const metadataSchema = v.looseObject({
  metadata: v.looseObject({
    name: v.optional(v.string()),
    generateName: v.optional(v.string()),
    namespace: v.optional(v.string()),
    labels: textMap,
    annotations: textMap,
  }),
})

const toTextMap = (map: ConfigObject = {}): Record<string, string> =>
  mapValues(map, (value) => (value === null ? '' : textOf(value)))

export const isClusterScoped = (kind: string): boolean => kind.startsWith('Cluster') || kind === 'CustomPromotionStep'

/** Whether Waybill reads this kind. A document with no `apiVersion` has no group, and is matched by kind alone. */
export const isKnownKind = (kind: ConfigValue | undefined, group: string | undefined): boolean =>
  Object.entries(KINDS_BY_GROUP).some(
    ([name, kinds]) => (group ?? name) === name && kinds.some((known) => known === kind),
  )

/** The resources in a document: none if Waybill does not read its kind, and possibly several if it is a List. */
export function resourcesIn({ value, locate }: Pick<ConfigDocument, 'value' | 'locate'>): Resource[] {
  if (!isConfigObject(value) || typeof value.kind !== 'string') return []
  const { kind, items, apiVersion } = value
  if (kind.endsWith('List') && Array.isArray(items)) {
    return items.flatMap((item, index) => resourcesIn({ value: item, locate: locateWithin(locate, 'items', index) }))
  }
  const group = typeof apiVersion === 'string' ? apiVersion.split('/')[0] : undefined
  if (!isKnownKind(kind, group)) return []

  const { metadata } = decode(metadataSchema, kind === 'Freight' ? { metadata: {}, ...value } : value, locate)
  const name = metadata.name ?? metadata.generateName ?? (kind === 'Freight' ? '' : undefined)
  if (name === undefined) {
    throw new ConfigError(`This ${kind} needs a name.`, { field: ['metadata', 'name'], position: locate(['metadata']) })
  }
  return [
    {
      kind,
      name,
      namespace: metadata.namespace,
      labels: toTextMap(metadata.labels),
      annotations: toTextMap(metadata.annotations),
      body: value,
      locate,
      position: locate(['metadata', 'name']) ?? { file: '', line: 1, column: 1 },
    },
  ]
}

export const REPLICATE_TO_ANNOTATION = 'kargo.akuity.io/replicate-to'
