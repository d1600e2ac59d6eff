import { expect, test } from 'vitest'
import step from '../../../src/steps/edit/yaml-merge.ts'
import { readText } from '../../support/runtime.ts'
import { runStep, stepContext } from '../../support/step.ts'

async function merge(texts, more = {}, context = stepContext({ files: { ...texts } })) {
  const { outputs } = await runStep(step, { inFiles: Object.keys(texts), outFile: 'out/m.yaml', ...more }, context)
  return { outputs, context, merged: readText(context.workspace.root, 'out/m.yaml') }
}

test.each([
  [
    'maps merge and lists do not',
    'm:\n  a: 1\n  l:\n  - p\n',
    'm:\n  l:\n    - q\n  b: 2\n',
    'm:\n  a: 1\n  l:\n  - q\n  b: 2\n',
  ],
  ['null removes', 'a: 1\nb: 1\nc:\nd: 1\n', 'a: null\nb:\nd: "null"\ne: {f: ~}\n', 'd: "null"\ne: {}\n'],
  [
    'spellings stay',
    "a: 1.10\nb: 'on'\nc: 0755\n",
    'd: 9007199254740993\ne: no\n',
    "a: 1.10\nb: 'on'\nc: 0755\nd: 9007199254740993\ne: no\n",
  ],
  ['yes and no are not put in quotes', 'a: yes\nb: true\n', 'b: "no"\nc: off\n', 'a: yes\nb: "no"\nc: off\n'],
  ['a directive is not written as an item', 'l: [a]\n', 'l:\n- $patch: replace\n- b\n', 'l: [b]\n'],
  [
    'a port that leaves out its protocol is the TCP one',
    'apiVersion: v1\nkind: Service\nspec:\n  ports:\n  - {port: 53, protocol: UDP}\n  - {port: 53, protocol: TCP}\n',
    'spec: {ports: [{port: 53, name: dns}]}',
    'apiVersion: v1\nkind: Service\nspec:\n  ports:\n  - {port: 53, protocol: UDP}\n  - {port: 53, protocol: TCP, name: dns}\n',
  ],
  ['an override does not reach an alias', 'a: &x\n  k: 1\nb: *x\n', 'a: {k: 2}\n', 'a:\n  k: 2\nb:\n  k: 1\n'],
  [
    'merge keys are followed',
    'a: &x {m: {p: 1}}\nb:\n  <<: *x\n',
    'b: {m: {q: 2}}',
    'a: {m: {p: 1}}\nb:\n  m: {p: 1, q: 2}\n',
  ],
  ['tags stay', 'a: !Ref x\nb: !!int 1\n', 'c: !!str 2\n', 'a: !Ref x\nb: !!int 1\nc: !!str 2\n'],
  ['a map replaces a scalar', 'a: 1\nb: {k: 1}\n', 'a:\n  k: 1\nb: 2\n', 'a:\n  k: 1\nb: 2\n'],
  ['only first documents count', 'a: 1\n---\nb: 1\n', '\uFEFFc: 1\r\n---\r\nd: 1\r\n', 'a: 1\nc: 1\n'],
  ['empty files are ignored', '# nothing\n', 'a: 1\n', 'a: 1\n'],
  ['nothing gives an empty file', '', '---\n', ''],
])('%s', async (_name, base, overlay, want) => {
  expect((await merge({ base, overlay })).merged).toBe(want)
})

test.each([
  [['a', 'b'], { commitMessage: 'Merged 2 YAML files to out/m.yaml\n- a\n- b' }],
  [['a', 'gone'], { commitMessage: 'Wrote a to out/m.yaml' }],
  [['gone'], {}],
])('outputs for %j, once and then again', async (inFiles, message) => {
  const config = [
    { a: 'a: 1', b: 'b: 1' },
    { inFiles, ignoreMissingFiles: true },
  ]
  const first = await merge(...config)
  expect(first.outputs).toEqual({ ...message, changed: true })
  expect((await merge(...config, first.context)).outputs).toEqual({ ...message, changed: false })
})

const bomb = Array.from({ length: 30 }, (_, n) => `k${n + 1}: &k${n + 1} [*k${n}, *k${n}]\n`).join('')

test.each([
  [{ a: 'a: 1' }, { inFiles: ['a', 'gone'] }, 'Cannot read gone'],
  [{ a: 'a: 1', b: '- 1' }, {}, 'This list cannot be merged into the map of a'],
  [{ a: 'a: 1', b: 'a: {$patch: remove}' }, {}, '$patch must be merge, replace or delete'],
  [{ a: 'l: [{name: x}]', b: 'l: [{name: x, $patch: delete}]' }, {}, '$patch cannot work here'],
  [
    { a: '{apiVersion: v1, kind: Pod, spec: {containers: [{name: web}]}}', b: 'spec: {containers: [{image: x}]}' },
    {},
    'This item of spec.containers has no "name"',
  ],
  [{ a: 'a: [1' }, {}, 'not valid YAML'],
  [{ a: `k0: &k0 x\n${bomb}` }, {}, 'Aliases expand to more than the limit'],
  [{ a: 'a: 1' }, { outFile: '.' }, 'is a folder'],
])('refusal %#', async (texts, more, message) => {
  await expect(merge(texts, more)).rejects.toThrow(message)
})
