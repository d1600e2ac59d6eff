import * as fc from 'fast-check'
import { parse as parseToml, stringify as printToml } from 'smol-toml'
import { expect, test } from 'vitest'
import { parseAllDocuments } from 'yaml'
import { Editor } from '../../src/documents/edit/editor.ts'
import { json } from '../../src/documents/json/format.ts'
import { mergeYaml } from '../../src/documents/merge/merge-yaml.ts'
import { toml } from '../../src/documents/toml/format.ts'
import { readYamlDocuments, updateYaml } from '../../src/documents/yaml.ts'
import { yaml } from '../../src/documents/yaml/format.ts'
import { ConfigError } from '../../src/values/errors.ts'
import { anyData, pathsIn, PROPERTY_RUNS, trickyText, valueAt, withValueAt } from '../support/edit/arbitraries.ts'
import { MARK, markedYaml } from '../support/edit/random-yaml.ts'

const check = (...parts) => fc.assert(fc.property(...parts), PROPERTY_RUNS)

const anyYaml = markedYaml.map((marked) => marked.replaceAll(MARK, ''))
const pick = (choices, number) => choices[number % choices.length]
const isParent = (value) => typeof value === 'object' && value !== null

function readYaml(text, version = '1.2') {
  const documents = parseAllDocuments(text, { version })
  expect(documents.flatMap(({ errors }) => errors)).toEqual([])
  return documents.map((document) => document.toJS())
}

function expectYaml(text, documents) {
  expect(readYaml(text, '1.1')).toEqual(documents)
  expect(readYaml(text, '1.2')).toEqual(documents)
}

/** A path that is not there yet, at the end of one of the maps or lists. */
function newPath(data, number) {
  const parent = pick([[], ...pathsIn(data).filter((path) => isParent(valueAt(data, path)))], number)
  const siblings = valueAt(data, parent)
  return [...parent, Array.isArray(siblings) ? String(siblings.length) : 'fresh']
}

function isSubsequence(short, long) {
  let found = 0
  for (let index = 0; index < long.length; index++) if (long[index] === short[found]) found++
  return found === short.length
}

test('a YAML string reads back the same under 1.1 and 1.2, and no other byte moves', async () => {
  await check(markedYaml, fc.nat(), trickyText, (marked, number, value) => {
    const pieces = marked.split(MARK)
    const before = pieces.join('')
    const [data, ...others] = readYaml(before)
    const leaves = pathsIn(data).filter((path) => path[0] !== 'z' && !isParent(valueAt(data, path)))
    fc.pre(leaves.length > 0)
    const index = number % leaves.length
    const after = updateYaml(before, 'f', [{ key: leaves[index], value }])

    expectYaml(after, [withValueAt(data, leaves[index], value), ...others])
    const head = pieces.slice(0, 2 * index + 1).join('')
    let tail = pieces.slice(2 * index + 2).join('')
    // Blank lines after a block that keeps them are part of its value.
    if (pieces[2 * index + 1].startsWith('|+')) tail = tail.replace(/^(\r?\n)+/, '$1')
    expect([after.slice(0, head.length), after.slice(-tail.length)]).toEqual([head, tail])
    expect(after.split(' # ').length).toBeGreaterThanOrEqual(head.split(' # ').length + tail.split(' # ').length - 1)
  })
})

test('any data can take the place of any YAML value', async () => {
  await check(anyYaml, fc.nat(), anyData, (before, number, value) => {
    const [data, ...others] = readYaml(before)
    const key = pick(pathsIn(data), number)
    const after = updateYaml(before, 'f', [{ key, value: JSON.stringify(value), type: 'json' }])
    expectYaml(after, [withValueAt(data, key, value), ...others])
  })
})

test('creating a YAML key only adds text, apart from empty brackets', async () => {
  await check(anyYaml, fc.nat(), anyData, (before, number, value) => {
    const [data, ...others] = readYaml(before)
    const key = newPath(data, number)
    const after = updateYaml(before, 'f', [{ key, value, create: true }])
    expectYaml(after, [withValueAt(data, key, value), ...others])
    expect(isSubsequence(before.replace(/ *(\[\s*\]|\{\s*\})/g, ''), after)).toBe(true)
  })
})

test('a file that is merged with no other keeps its data', async () => {
  await check(anyYaml, (text) => {
    const merged = mergeYaml([{ text, file: 'f' }])
    const want = readYaml(text)[0]
    expectYaml(merged, [want])
    expect(readYamlDocuments(merged, 'f')).toEqual([want])
  })
})

test('merging YAML follows the rules of a JSON merge patch', async () => {
  const isMap = (value) => isParent(value) && !Array.isArray(value)
  const patched = (base, patch) => {
    if (!isMap(patch)) return patch
    const result = isMap(base) ? { ...base } : {}
    for (const [key, value] of Object.entries(patch)) result[key] = patched(result[key], value)
    return result
  }
  // Kargo's rules for blank keys and for quotes have their own tests, so nulls and the types of scalars do not count.
  const shapeOf = (value) =>
    isMap(value)
      ? Object.fromEntries(
          Object.entries(value).flatMap(([key, item]) => (item === null ? [] : [[key, shapeOf(item)]])),
        )
      : isParent(value)
        ? value
        : 'a scalar'
  await check(anyYaml, anyYaml, (base, overlay) => {
    const merged = mergeYaml([base, overlay].map((text) => ({ text, file: 'f' })))
    expect(shapeOf(readYaml(merged)[0])).toEqual(shapeOf(patched(readYaml(base)[0], readYaml(overlay)[0])))
  })
})

test.each([
  ['JSON', json, JSON.parse, (data, number) => JSON.stringify(data, null, pick(['', '  ', '\t'], number))],
  ['TOML', toml, (text) => structuredClone(parseToml(text)), printToml],
])('%s takes new values and new keys', async (_name, format, read, print) => {
  await check(fc.record({ a: anyData, b: anyData }), fc.nat(), anyData, anyData, (seed, number, changed, created) => {
    const before = print({ ...seed, z: 1 }, number)
    const data = read(before)
    const leaf = pick(
      pathsIn(data).filter((path) => !isParent(valueAt(data, path))),
      number,
    )
    const fresh = newPath(data, number)
    // An array of tables takes only tables.
    const item = { k: created }
    const editor = new Editor(format, before, 'f')
    editor.set({ key: fresh, value: item, create: true })
    expect(isSubsequence(before, editor.text())).toBe(true)
    editor.set({ key: leaf, value: changed })
    expect(read(editor.text())).toEqual(withValueAt(withValueAt(data, fresh, item), leaf, changed))
  })
})

const twoMembers = fc.record({ a: anyData, b: anyData })

test.each([
  ['YAML', yaml, (text) => readYaml(text)[0], anyYaml],
  ['JSON', json, JSON.parse, fc.tuple(twoMembers, fc.nat(2)).map(([data, gap]) => JSON.stringify(data, null, gap))],
  ['TOML', toml, (text) => structuredClone(parseToml(text)), twoMembers.map((data) => printToml({ ...data, z: 1 }))],
])('%s updates that share a parse give the data that they give one by one', async (_name, format, read, texts) => {
  const plans = fc.array(fc.tuple(fc.nat(), fc.constantFrom(undefined, 'p', 'q', '7'), anyData), { maxLength: 5 })
  await check(texts, plans, (before, plan) => {
    const together = new Editor(format, before, 'f')
    let text = before
    for (const [number, name, value] of plan) {
      const data = read(text)
      const fits = (path) =>
        name ? isParent(valueAt(data, path)) && !Array.isArray(valueAt(data, path)) : !isParent(valueAt(data, path))
      const path = pick([[], ...pathsIn(data)].filter(fits), number)
      if (!path) continue
      const update = { key: name ? [...path, name] : path, value, create: true }
      const alone = new Editor(format, text, 'f')
      try {
        alone.set(update)
        text = alone.text()
      } catch (error) {
        if (error instanceof ConfigError) continue
        throw error
      }
      together.set(update)
    }
    expect(read(together.text())).toEqual(read(text))
  })
})
