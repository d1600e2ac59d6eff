// A document of a kind that Waybill does not read is passed over. If it was meant to be one that it does read, that
// would lift the gate or the freeze in it, so this tells a slip from a foreign resource.
import { distance } from 'fastest-levenshtein'
import { type ConfigMap, type ConfigValue, isConfigMap } from '../values/config-value.ts'
import { locateWithin, type Position } from '../values/position.ts'
import { nearestName } from '../values/suggestion.ts'
import type { ConfigDocument } from './config-yaml.ts'
import { isKnownKind, KINDS_BY_GROUP } from './resource.ts'

const KARGO_GROUP = 'kargo.akuity.io'
const KARGO_KINDS = KINDS_BY_GROUP[KARGO_GROUP] ?? []
// These are Kargo's own, so they are no slips, although they resemble one that Waybill reads.
const OTHER_KARGO_KINDS = /^(Target|PromotionRequest|PromotionPolicy|(Cluster)?MessageChannel|EventRouter)$/
const GATE_FIELDS = ['promotionWindows', 'requestedFreight']

export interface UnrecognisedDocument {
  code: 'misspelt-kind' | 'unused-resource'
  message: string
  position: Position
}

const holdsGate = (value: ConfigValue | undefined): boolean =>
  isConfigMap(value) &&
  [value, value.spec].some((map) => isConfigMap(map) && GATE_FIELDS.some((field) => Object.hasOwn(map, field)))

function slipIn(value: ConfigMap, group: string | undefined): { field: string; message: string } | undefined {
  const { kind } = value
  const isKargos = group === KARGO_GROUP
  if (typeof kind !== 'string') {
    const message =
      'This document has no "kind", so it would be passed over. Check its indentation, and the "---" lines around it.'
    // A Helm values file may have such a field too, but not under `spec`.
    return isKargos || (isConfigMap(value.spec) && holdsGate(value)) ? { field: 'apiVersion', message } : undefined
  }
  if (KARGO_KINDS.includes(kind)) {
    const isMeantAsKargos = holdsGate(value) || distance((group ?? '').toLowerCase(), KARGO_GROUP) <= 3
    return isMeantAsKargos
      ? {
          field: 'apiVersion',
          message: `This ${kind} would be passed over. Write its apiVersion as ${KARGO_GROUP}/v1alpha1.`,
        }
      : undefined
  }
  const meant = OTHER_KARGO_KINDS.test(kind) ? undefined : nearestName(kind, KARGO_KINDS)
  if (!(isKargos && meant) && !((isKargos || group === undefined) && holdsGate(value))) return undefined
  return { field: 'kind', message: `Kargo has no kind "${kind}".${meant ? ` Did you mean "${meant}"?` : ''}` }
}

/** What is to be said of a document that `resourcesIn` passes over. */
export function unrecognisedIn(
  { value, locate }: Pick<ConfigDocument, 'value' | 'locate'>,
  file: string,
): UnrecognisedDocument[] {
  if (!isConfigMap(value)) return []
  const { kind, items, apiVersion } = value
  if (typeof kind === 'string' && kind.endsWith('List') && Array.isArray(items)) {
    return items.flatMap((item, index) =>
      unrecognisedIn({ value: item, locate: locateWithin(locate, 'items', index) }, file),
    )
  }
  const group = typeof apiVersion === 'string' ? apiVersion.split('/')[0] : undefined
  if (isKnownKind(kind, group)) return []
  const positionOf = (field: string): Position => locate([field]) ?? { file, line: 1, column: 1 }
  const slip = slipIn(value, group)
  if (slip) return [{ code: 'misspelt-kind', message: slip.message, position: positionOf(slip.field) }]
  if (typeof kind !== 'string' || (group !== KARGO_GROUP && group !== `ee.${KARGO_GROUP}`)) return []
  return [
    {
      code: 'unused-resource',
      message: `Waybill does not read the kind ${kind}, so this resource does nothing.`,
      position: positionOf('kind'),
    },
  ]
}
