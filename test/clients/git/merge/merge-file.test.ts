import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { mergeFile } from '../../../../src/clients/git/merge/merge-file.ts'

/** A text in which `«base¦left¦right¦merged»` marks what differs. */
const versionsOf = (template) =>
  [0, 1, 2, 3].map((index) => template.replace(/«(.*?)»/gs, (_, parts) => parts.split('¦')[index] ?? ''))

async function merge(file, texts, byLines = undefined) {
  const versions = texts.slice(0, 3).map((text) => Buffer.from(text))
  const result = await mergeFile(file, versions, byLines && Buffer.from(byLines))
  return result && { merged: result.merged?.toString(), key: result.key }
}

const LEFT = '«v1¦v2¦v1¦v2»'
const RIGHT = '«v1¦v1¦v3¦v3»'
const BOTH = '«v1¦v2¦v3»'
const added = (left, right) => `«¦${left}¦${right}¦${left}${right}»`

describe('both edits land', () => {
  it.each([
    ['neighbouring lines', 'a.yaml', `cart: ${LEFT} # one\nshop: '${RIGHT}'\n`],
    ['one flow map', 'a.yml', `tags: { cart: ${LEFT}, shop: ${RIGHT} }`],
    ['one line of JSON', 'a.json', `{"cart":"${LEFT}","shop":{"tag":"${RIGHT}"}}`],
    ['an inline table', 'a.toml', `tags = { cart = "${LEFT}", shop = "${RIGHT}" }\n`],
    ['dotted keys', 'a.toml', `cart.tag = "${LEFT}"\nshop.tag = "${RIGHT}"\ncart.size = 1\n`],
    ['CRLF and a byte-order mark', 'a.yaml', `\uFEFFcart: ${LEFT}\r\nshop: ${RIGHT}\r\n`],
    ['numbers, as they are spelled', 'a.yaml', 'a: «1.1¦1.10¦1.1¦1.10»\nb: «1¦1¦010¦010»\n'],
    ['equal items of a list', 'a.json', `["${LEFT}", "${RIGHT}"]`],
    ['two documents', 'a.yaml', `tag: ${LEFT}\n---\ntag: ${RIGHT}\n`],
    ['a value and its comment', 'a.yaml', `tag: ${LEFT} # «old¦old¦new¦new»\n`],
    ['one edit that both made', 'a.yaml', `a: ${LEFT}\nb: «1¦2¦2¦2»\nc: ${RIGHT}\n`],
    ['a new key between two edits', 'a.yaml', `a: ${LEFT}\n${added('', 'new: 1\n')}b: ${LEFT}\n`],
    ['a removed neighbour', 'a.yaml', `a: ${LEFT}\n«b: 1\n¦b: 1\n¦¦»c: 1\n`],
    ['a value that was blank', 'a.yaml', `a:«¦ v2¦¦ v2»\nb: ${RIGHT}\n`],
    ['two new keys', 'a.yaml', `a: 1\n${added('b: 2\n', 'c: 3\n')}`],
    ['two new keys of JSON', 'a.json', `{\n  "a": 1${added(',\n  "b": 2', ',\n  "c": {\n    "d": 3\n  }')}\n}\n`],
    ['two new keys on one line', 'a.json', `{"a": 1${added(', "b": 2', ', "c": 3')}}`],
    ['two new keys of TOML', 'a.toml', `[t]\na = 1\n${added('b = 2\n', 'c = 3\n')}`],
    [
      'two new images',
      'Kustomization',
      `images:\n- name: a\n  newTag: v1\n${added('- name: b\n  newTag: v1\n', '- name: c\n  newTag: v1\n')}`,
    ],
    [
      'the first two images',
      'kustomization.yaml',
      'resources: []\n«¦images:\n¦images:\n¦images:\n»' +
        added('- name: b\n  newTag: v1\n', '- name: c\n  newTag: v1\n'),
    ],
    ['an empty list', 'a.yaml', `images:« []¦¦¦»${added('\n- name: b', '\n- name: c')}\n`],
    ['an item that the other side moved down', 'a.yaml', `args:\n${added('', '- first\n')}- ${LEFT}\n`],
    [
      'an entry that the other side reordered',
      'a.yaml',
      '«- {name: a, v: 1}\n- {name: b, v: 1}¦- {name: a, v: 2}\n- {name: b, v: 1}¦- {name: b, v: 1}\n- {name: a, v: 1}¦- {name: b, v: 1}\n- {name: a, v: 2}»',
    ],
    ['YAML in a block', 'a.yaml', `values: |\n  cart: ${LEFT}\n  shop: ${RIGHT}\n`],
    ['a template', 'helmfile.yaml.gotmpl', `{{ if .on }}\na: ${LEFT}\nb: ${RIGHT}\n{{ end }}\nc: {{ .c }}\n`],
    ['an anchor', 'a.yaml', `a: &tag ${LEFT}\nb: ${RIGHT}\nc: *tag\n`],
    ['a tag and a pull policy', 'a.yaml', `image:\n  tag: ${LEFT}\n  pullPolicy: ${RIGHT}\n`],
    ["one image's tag and another's digest", 'a.yaml', `shopTag: ${LEFT}\ncartDigest: ${RIGHT}\n`],
    ['a tag that both set, and its digest', 'a.yaml', `tag: «v1¦v2¦v2¦v2»\ndigest: ${LEFT}\nsize: ${RIGHT}\n`],
  ])('%s', async (_, file, template) => {
    const texts = versionsOf(template)
    expect(await merge(file, texts)).toEqual({ merged: texts[3] })
  })
})

describe('a conflict', () => {
  it.each([
    ['shop', `cart: ${LEFT}\nshop: ${BOTH}\n`],
    ['shop', 'shop: «1.2.3¦2.2.3¦1.2.4»\n'],
    ['shop', 'shop: "«a, b¦A, b¦a, B»"\n'],
    ['shop', 'shop: «1.0¦1.1¦1.10»\n'],
    ['image', 'image: «a/shop:v1¦b/shop:v1¦a/shop:v2»\n'],
    ['shop', 'cart: 1\n«shop: v1\n¦shop: v2\n¦»'],
    ['shop', 'cart: 1\n«¦shop: v2\n¦shop: v3\n»'],
    ['0', `[${BOTH}, v1]`],
    ['images.shop.newTag', 'images:\n- name: a\n«¦- name: shop\n  newTag: v2\n¦- name: shop\n  newTag: v3\n»'],
    ['staging', `«staging¦prod¦staging»:\n  tag: ${RIGHT}\n`],
    ['script', `script: |\n  echo ${LEFT}\n  echo ${RIGHT}\n`],
    ['values.tag', `values: |\n  tag: ${BOTH}\n`],
    ['b', `a: &tag ${LEFT}\nb: «*tag¦*tag¦v3»\n`],
    ['image.digest and tag', `image:\n  tag: ${LEFT}\n  digest: ${RIGHT}\n`],
    ['image.digest and tag', `image:\n  tag: ${LEFT}\n«¦¦  digest: sha256:1\n»`],
    ['image.repository and tag', `image:\n  repository: ${LEFT}\n  tag: ${RIGHT}\n`],
    ['image.name and tag', `image: { name: ${LEFT}, tag: ${RIGHT} }\n`],
    ['images.a.newName and newTag', `images:\n- name: a\n  newName: ${LEFT}\n  newTag: ${RIGHT}\n`],
    ['images.a.digest and newTag', `images:\n- name: a\n  newTag: ${LEFT}\n  digest: ${RIGHT}\n`],
    ['SHOP_DIGEST and shopImageTag', `shopImageTag: ${LEFT}\nSHOP_DIGEST: ${RIGHT}\n`],
    ['chart and targetRevision', `chart: ${LEFT}\ntargetRevision: ${RIGHT}\n`],
    ['image.digest and tag', `version: &v ${LEFT}\nimage:\n  tag: *v\n  digest: ${RIGHT}\n`],
    [
      'set.image.digest and image.tag',
      `set:\n- {name: image.tag, value: ${LEFT}}\n- {name: image.digest, value: ${RIGHT}}`,
    ],
  ])('names %s in %j', async (key, template) => {
    expect(await merge('a.yaml', versionsOf(template))).toEqual({ key })
  })

  it.each([
    ['two new items with no name', 'args:\n- run\n«¦- --tag=v2\n¦- --tag=v3\n»'],
    ['an edit of an item that may have moved', '«[{a: 1}, {b: 1}]¦[{a: 1, c: 2}, {b: 1}]¦[{b: 1}, {a: 1}]»'],
    ['a new key where the other side ends a template part', `a: 1\n${added('{{ end }}\n', 'b: 2\n')}`],
    ['two edits of one comment', `a: ${LEFT}\n# ${BOTH}\n`],
  ])('comes of %s', async (_, template) => {
    expect(await merge('a.yaml', versionsOf(template))).toEqual({})
  })
})

describe("git's own merge", () => {
  it('stands if it has the right values', async () => {
    const texts = versionsOf(`a: ${LEFT}\nb: 0\nc: ${RIGHT}\n`)
    expect(await merge('a.yaml', texts, texts[3])).toBeUndefined()
  })

  it('stands where a list cannot be matched, or a version cannot be parsed', async () => {
    for (const template of [`- ${added('x\n- ', '')}a\n- b\n${added('', '- y\n')}`, `a: [${LEFT}\nb: 0\nc: ${RIGHT}`]) {
      const texts = versionsOf(template)
      expect(await merge('a.yaml', texts, texts[3])).toBeUndefined()
    }
  })

  it('is refused if it gives a key twice', async () => {
    const texts = versionsOf(`${added('tag: v2\n', '')}a: 0\nb: 0\n${added('', 'tag: v3\n')}`)
    expect(await merge('a.yaml', texts, texts[3])).toEqual({ key: 'tag' })
  })

  it('is replaced if it has lost an edit', async () => {
    const texts = versionsOf(`a: ${LEFT}\nb: ${RIGHT}\n`)
    expect(await merge('a.yaml', texts, texts[1])).toEqual({ merged: texts[3] })
  })
})

it('gives each key the value of the side that changed it, or else conflicts', async () => {
  const printers = {
    'block.yaml': (pairs) => pairs.map(([key, value]) => `${key}: ${value}\n`).join(''),
    'flow.yaml': (pairs) => `{ ${pairs.map(([key, value]) => `${key}: ${value}`).join(', ')} }\n`,
    'a.json': (pairs) => JSON.stringify(Object.fromEntries(pairs)),
    'a.toml': (pairs) => pairs.map(([key, value]) => `${key} = "${value}"\n`).join(''),
  }
  const value = fc.constantFrom('v1', 'v2', 'v3', undefined)
  const edit = fc.oneof({ weight: 3, arbitrary: fc.constant('same') }, { weight: 1, arbitrary: value })
  const rows = fc.array(fc.tuple(value, edit, edit), { maxLength: 6 })
  const property = fc.asyncProperty(rows, fc.constantFrom(...Object.keys(printers)), async (edits, file) => {
    const table = [['v0', 'same', 'same'], ...edits].map((row) => row.map((each) => (each === 'same' ? row[0] : each)))
    const pairsOf = (pick) => table.flatMap((row, index) => (pick(row) ? [[`k${index}`, pick(row)]] : []))
    const result = await merge(
      file,
      [0, 1, 2].map((side) => printers[file](pairsOf((row) => row[side]))),
    )
    if (table.some((row) => new Set(row).size === 3)) return void expect(result).toEqual({ key: expect.any(String) })
    // Where both sides add or remove keys at one place, the texts may overlap. That is a conflict, never a wrong value.
    const changesKeys = (side) => table.some((row) => !row[0] !== !row[side])
    if (!result.merged && changesKeys(1) && changesKeys(2)) return
    const wanted = pairsOf(([base, left, right]) => (left === base ? right : left))
    const found = [...(result.merged ?? '').matchAll(/(k\d)\W+(v\d)/g)].map((match) => match.slice(1))
    expect(found.sort()).toEqual(wanted)
  })
  await fc.assert(property, { numRuns: 1000 })
})
