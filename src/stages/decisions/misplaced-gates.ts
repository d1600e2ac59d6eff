import { distance } from 'fastest-levenshtein'
import type { Resource } from '../../resources/resource.ts'
import { type ConfigValue, isConfigMap } from '../../values/config-value.ts'
import { ConfigError } from '../../values/errors.ts'
import type { FieldPath } from '../../values/position.ts'

const WINDOW_FIELDS = ['description', 'stageSelector', 'projectSelector', 'dtstart', 'dtend', 'rrule']

/** The fields whose absence lets Freight through, each with the path of the map that it belongs in. */
const PLACE_BY_GATE_FIELD = {
  requestedFreight: 'spec',
  promotionTemplate: 'spec',
  verification: 'spec',
  analysisTemplates: 'spec.verification',
  'waybill.dev/verification': 'metadata.annotations',
  'waybill.dev/verdict-timeout': 'metadata.annotations',
  steps: 'spec.promotionTemplate.spec',
  requiredSoakTime: 'spec.requestedFreight.sources',
  availabilityStrategy: 'spec.requestedFreight.sources',
}
// The places of a Stage where such a field may have slipped to. Its steps and vars may use any name.
const SEARCHED_IN_STAGE =
  /^(metadata(\.annotations)?|spec(\.verification|\.promotionTemplate(\.spec)?|\.requestedFreight(\.sources)?)?)?$/

const resembles = (typed: string, name: string): boolean =>
  typed.length < 2 * name.length && distance(typed.toLowerCase(), name.toLowerCase()) <= (name.length > 5 ? 2 : 1)

const advice = (name: string, home: string): string =>
  `This field would be ignored, which could let Freight through. Write "${name}" under ${home}.`

/** A window may slip under any other field, and its own fields out of it. */
function complaintAboutWindow(key: string, place: string, kind: string): string | undefined {
  if (resembles(key, 'promotionWindows')) {
    return key === 'promotionWindows' && place === 'spec' && kind !== 'Project'
      ? undefined
      : advice('promotionWindows', kind === 'Project' ? 'spec of a ProjectConfig' : 'spec')
  }
  const isInWindow = place === 'spec.promotionWindows'
  const name = (isInWindow ? WINDOW_FIELDS : ['dtstart', 'dtend', 'rrule']).find((known) => resembles(key, known))
  return name === undefined || (isInWindow && key === name)
    ? undefined
    : advice(name, 'an item of spec.promotionWindows')
}

function complaintAbout(key: string, place: string): string | undefined {
  if (key === 'promotionMechanisms' && place === 'spec')
    return 'Kargo dropped this field in 1.0, and the Stage would deploy nothing. Write its steps under spec.promotionTemplate.'
  // A Stage has no windows of its own.
  if (resembles(key, 'promotionWindows')) return advice('promotionWindows', 'spec of a ProjectConfig')
  const [name, home] = Object.entries(PLACE_BY_GATE_FIELD).find(([known]) => resembles(key, known)) ?? []
  if (name === undefined || (key === name && place === home)) return undefined
  return advice(name, home ?? '')
}

function* search(resource: Resource, value: ConfigValue, path: FieldPath): Generator<ConfigError> {
  const place = path.filter((part) => typeof part === 'string').join('.')
  const isStage = resource.kind === 'Stage'
  if (isStage && !SEARCHED_IN_STAGE.test(place)) return
  if (Array.isArray(value)) for (const [index, item] of value.entries()) yield* search(resource, item, [...path, index])
  if (!isConfigMap(value)) return
  for (const [key, item] of Object.entries(value)) {
    const field = [...path, key]
    const complaint = isStage ? complaintAbout(key, place) : complaintAboutWindow(key, place, resource.kind)
    if (complaint) yield new ConfigError(complaint, { field, position: resource.locate(field, 'key') })
    yield* search(resource, item, field)
  }
}

/** Unknown fields are accepted, as a later Kargo may add some. A misspelt, misplaced or withdrawn gate is not. */
export const misplacedGatesIn = (resource: Resource): ConfigError[] =>
  ['Stage', 'Project', 'ProjectConfig', 'ClusterConfig'].includes(resource.kind)
    ? [...search(resource, resource.body, [])]
    : []

export function refuseMisplacedGates(resource: Resource): void {
  const [first] = misplacedGatesIn(resource)
  if (first) throw first
}
