import { isDeepStrictEqual } from 'node:util'

/** A patched copy, or undefined if a test fails or a path is missing. The paths must need no escaping. */
export function applyJsonPatch(document, operations) {
  const patched = JSON.parse(JSON.stringify(document))
  for (const { op, path, value } of operations) {
    const keys = path.split('/').slice(1)
    const last = keys.pop()
    const parent = keys.reduce((node, key) => node?.[key], patched)
    if (!parent || (/remove|replace/.test(op) && !(last in parent))) return undefined
    if (op === 'test' && !isDeepStrictEqual(parent[last] ?? null, value)) return undefined
    if (op === 'remove') delete parent[last]
    else if (op === 'add' && Array.isArray(parent)) parent.splice(Number(last), 0, value)
    else if (op !== 'test') parent[last] = value
  }
  return patched
}
