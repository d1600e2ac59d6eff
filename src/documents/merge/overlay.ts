// Lays one YAML value over another, as a strategic merge patch of Kubernetes does.
import { compareBytewise, ownValue } from '../../values/json.ts'
import { DEFAULT_BY_FIELD, type ListKeys, listKeysOf } from './list-keys.ts'
import { memberNamed, type StyledCollection, type StyledMember, type StyledNode, textOfMember } from './tree.ts'

const DIRECTIVE = '$patch'

/** The Kubernetes object that a value is in, and the value's path from there. */
interface PlaceInObject {
  lists: ListKeys
  path: string
}

const isNull = (node: StyledNode): boolean => node.kind === 'scalar' && node.type === 'null'

const listKeysOfObject = (map: StyledCollection | undefined): ListKeys | undefined =>
  listKeysOf(textOfMember(map, 'apiVersion'), textOfMember(map, 'kind'))

/** A map says it in its key `$patch`, and a list in an item that has no other key. */
function takeDirective(node: StyledCollection): { directive: string; rest: StyledCollection } {
  const holder =
    node.kind === 'map'
      ? memberNamed(node, DIRECTIVE)
      : node.members.find(
          ({ value }) => memberNamed(value, DIRECTIVE) && 'members' in value && value.members.length === 1,
        )
  if (!holder) return { directive: 'none', rest: node }
  const directive = textOfMember(node.kind === 'map' ? node : holder.value, DIRECTIVE) ?? ''
  if (!/^(merge|replace|delete)$/.test(directive))
    throw holder.value.errorHere(`${DIRECTIVE} must be merge, replace or delete.`)
  return { directive, rest: { ...node, members: node.members.filter((member) => member !== holder) } }
}

/** A key with nothing after it is dropped, as in Kargo. One that says `null` stays. */
function withoutBlankKeys(node: StyledNode, place: PlaceInObject | undefined): StyledNode | undefined {
  if (node.kind === 'scalar') return isNull(node) && node.text === '' ? undefined : node
  return mergeCollections(node, { ...node, members: [], lineComment: undefined }, place)
}

function mergeMaps(
  base: StyledCollection | undefined,
  overlay: StyledCollection,
  outer?: PlaceInObject,
): StyledMember[] {
  const lists = listKeysOfObject(base) ?? listKeysOfObject(overlay)
  const place = outer ?? (lists && { lists, path: '' })
  const merge = (member: StyledMember, under: StyledNode | undefined, over: StyledNode | undefined): StyledMember[] => {
    const inner = place && { ...place, path: `${place.path && `${place.path}.`}${member.key?.text}` }
    const value = over ? overlayValue(under, over, inner) : withoutBlankKeys(member.value, inner)
    return value ? [{ ...member, value }] : []
  }
  if (!base) return overlay.members.flatMap((member) => merge(member, undefined, member.value))

  const added = new Map(overlay.members.map((member) => [member.key?.text, member]))
  const kept = base.members.flatMap((member) => {
    const over = added.get(member.key?.text)?.value
    added.delete(member.key?.text)
    return merge(member, member.value, over)
  })
  // Kargo adds new keys in order of their names, and without the comments around them.
  const sorted = [...added.values()].sort((left, right) => compareBytewise(left.key?.text ?? '', right.key?.text ?? ''))
  return [...kept, ...sorted.flatMap(({ key, value }) => merge({ key, value }, undefined, value))]
}

function identityOf(item: StyledNode, fields: readonly string[]): string | undefined {
  if (fields.length === 0) return item.kind === 'scalar' ? item.text : undefined
  const values = fields.map((field) => textOfMember(item, field) ?? ownValue(DEFAULT_BY_FIELD, field))
  return values[0] === undefined ? undefined : JSON.stringify(values)
}

function mergeItemsByKey(
  base: StyledCollection | undefined,
  overlay: StyledCollection,
  place: PlaceInObject,
  fields: readonly string[],
): StyledMember[] {
  const items: (StyledMember | undefined)[] = (base?.members ?? []).map((member) => ({
    ...member,
    value: withoutBlankKeys(member.value, place) ?? member.value,
  }))
  const indexes = new Map(items.map((item, index) => [item && identityOf(item.value, fields), index]))
  for (const member of overlay.members) {
    const identity = identityOf(member.value, fields)
    if (identity === undefined && base) {
      const reason = fields[0] ? `has no "${fields[0]}"` : 'is not a plain value'
      throw member.value.errorHere(
        `This item of ${place.path} ${reason}, so it cannot be merged with the earlier ones.`,
      )
    }
    const index = (base && indexes.get(identity)) ?? items.length
    const value = overlayValue(items[index]?.value, member.value, place)
    items[index] = value && { ...(items[index] ?? member), value }
    indexes.set(identity, index)
  }
  return items.filter((item) => item !== undefined)
}

function mergeCollections(
  base: StyledCollection | undefined,
  overlay: StyledCollection,
  place: PlaceInObject | undefined,
): StyledCollection {
  const model = { ...overlay, ...base, lineComment: overlay.lineComment ?? base?.lineComment }
  if (overlay.kind === 'map') return { ...model, members: mergeMaps(base, overlay, place) }
  const fields = place && ownValue(place.lists, place.path)
  return fields ? { ...model, members: mergeItemsByKey(base, overlay, place, fields) } : model
}

function refuseItemDirectives(list: StyledCollection, directive: string): void {
  const item = list.members.find(({ value }) => memberNamed(value, DIRECTIVE))?.value
  if (!item && directive !== 'merge') return
  throw (item ?? list).errorHere(
    `${DIRECTIVE} cannot work here: only some lists of Kubernetes' own kinds merge item by item, and this one ` +
      'replaces the earlier list. Write the whole list.',
  )
}

/** What `overlay` makes of `base`. Undefined if it removes the value. */
export function overlayValue(
  base: StyledNode | undefined,
  overlay: StyledNode,
  place?: PlaceInObject,
): StyledNode | undefined {
  if (isNull(overlay)) return undefined
  if (overlay.kind === 'scalar') {
    if (base?.kind !== 'scalar') return overlay
    // The value takes the old one's quotes, which keep the tag 1.10 a string. A tag such as !!int keeps its type.
    const type = base.style === 'plain' || overlay.tag ? overlay.type : 'string'
    const style = overlay.tag ? overlay.style : base.style
    return overlay.style === 'plain' && style === 'plain' ? overlay : { ...overlay, type, style, isRestyled: true }
  }
  const { directive, rest } = takeDirective(overlay)
  if (directive === 'delete') return undefined
  const under = base?.kind === overlay.kind ? base : undefined
  const replaces = directive === 'replace' || (rest.kind === 'list' && !(place && ownValue(place.lists, place.path)))
  if (rest.kind === 'list' && replaces) refuseItemDirectives(rest, directive)
  // Empty brackets say nothing of the style that their members should have.
  const bracketed = under?.members.length ? under.bracketed : rest.bracketed && !(base && isNull(base))
  return { ...mergeCollections(replaces ? undefined : under, rest, place), bracketed }
}
