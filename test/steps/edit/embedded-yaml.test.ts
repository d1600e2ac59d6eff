// Updates of YAML that stands inside a string, or between the template parts of a file.
import { describe, expect, test } from 'vitest'
import { readScalarText } from '../../../src/steps/edit/read-scalar.ts'
import step from '../../../src/steps/edit/yaml-update.ts'
import { editTables } from '../../support/edit/edit-file.ts'

const { writes, refuses } = editTables(step, 'v.yaml')
const set = (key, value = 'x', more = '') => `{key: '${key}', value: ${value}, ${more}}`

describe('inside a string', () => {
  writes([
    [
      'only the value changes',
      'v: |2+ # why\n  a: 1  \n  \n  b: v1 # tag\n\n\nz: 1\n',
      set('v.b', '1.10'),
      'v: |2+ # why\n  a: 1  \n  \n  b: "1.10" # tag\n\n\nz: 1\n',
    ],
    [
      'two keys of one block',
      'v: |-\r\n   a: 1\r\n   b: y1\r\n',
      `${set('v.a', 2)}, ${set('v.b')}`,
      'v: |-\r\n   a: 2\r\n   b: x\r\n',
    ],
    ['a new key', 'v: |\n  a: 1\nz: 1\n', set('v.b.c', 'x', 'create: true'), 'v: |\n  a: 1\n  b:\n    c: x\nz: 1\n'],
    [
      "a kustomization's patch",
      'patches:\n- patch: |-\n    - {op: replace, path: /tag, value: v1}\n',
      set('patches.0.patch.#(path=="/tag").value'),
      'patches:\n- patch: |-\n    - {op: replace, path: /tag, value: x}\n',
    ],
    ['a block in a block', 'a: |\n  b: |\n    c: v1\n', set('a.b.c'), 'a: |\n  b: |\n    c: x\n'],
    ['a quoted string', 'v: "a: v1\\nb: 2\\n"\n', set('v.a'), 'v: "a: x\\nb: 2\\n"\n'],
    ['JSON', 'v: |\n  {"a": "v1"}\n', set('v.a'), 'v: |\n  {"a": "x"}\n'],
    ['template parts', 'v: |\n  a: {{ .a }}-1\n  b: v1\n', set('v.b'), 'v: |\n  a: {{ .a }}-1\n  b: x\n'],
  ])
  refuses([
    ['a missing key', 'v: |\n  tag: 1\n', set('v.tga'), 'Cannot update tga in v.yaml (v): "tga" was not found'],
    ['plain text', 'v: |\n  words\n', set('v.a'), '"v" is a single value'],
    ['an edit that would spoil JSON', 'v: |\n  {"a": 1}\n', set('v.b', 'x', 'create: true'), 'would no longer be'],
  ])

  test('a key can be read there too', async () => {
    expect(await readScalarText({ text: 'z: 1\nv: |\n  tag: 1.10\n', file: 'f', key: 'v.tag' })).toBe('1.10')
  })
})

describe('between template parts', () => {
  const file = (version) =>
    '{{/* One\n  release: each */}}\nreleases:\n{{- range .Values.all }}\n- name: {{ .name | quote }}\n' +
    `  label: "{{ env "A" }}"\n  version: ${version} # {{ pinned }}\n  values:\n    {{ toYaml . | nindent 4 }}\n{{- end }}\n`
  writes([['a plain value', file('1.9'), set('releases.0.version', '1.10'), file('"1.10"')]])
  refuses([
    ['a value with a part', file(1), set('releases.0.name'), 'has a {{ }} template part, which would be lost'],
    ['a key that a part fills', file(1), set('releases.0.values'), 'Only a plain value can be changed'],
    ['a new key', file(1), set('releases.0.wait', 'x', 'create: true'), 'Only a plain value can be changed'],
    ['a key in both branches', '{{ if .a }}\nv: 1\n{{ else }}\nv: 2\n{{ end }}\n', set('v'), 'is a duplicate key'],
    ['a file that is broken besides', 'a: {{ .a }}-1\nb: [\n', set('b'), 'not valid YAML'],
  ])
})
