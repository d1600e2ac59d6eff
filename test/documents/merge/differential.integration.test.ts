// yaml-merge against kyaml, the Go library that Kargo's step calls.
import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { mergeYaml } from '../../../src/documents/merge/merge-yaml.ts'
import { askJudge } from '../../support/expression/judge.ts'
import { readText, tempDir } from '../../support/runtime.ts'
import { tool } from '../../support/tools.ts'

const object = (apiVersion, kind, rest) => `apiVersion: ${apiVersion}\nkind: ${kind}\nmetadata:\n  name: web\n${rest}\n`
const pod = (spec) => `{template: {spec: ${spec}}}`
const deployment = (spec) => object('apps/v1', 'Deployment', `spec: ${pod(spec)}`)

const PAIRS = {
  'line comments': ['a: 1 # why\nb: "x" # base\n# above c\nc: 1\n', 'a: 2\nb: z # over\n# above d\nd: 1 # new\n'],
  'comments above and below': [
    '# top\n\n# a\na: 1\n\n# far\n\nb:\n  # in\n  c: 1\n  # after c\n\n# end\n',
    'b:\n  d: 1\n',
  ],
  'comments on keys and items': [
    'x: 1\nk: # key\n  a: 1\nl: # list\n  - a # item\n  # above b\n  - b\nm:  {a: 1} # map\n',
    'z: 1',
  ],
  'new keys are sorted': ['z: 1\n', 'x: 1\nb: {q: 1, a: 2}\nc:\n  z: 1\n  a:\n  m: null\n'],
  'blank and null keys': ['a:\nb: null\nc: ~\nd:\n  e:\nl:\n- k:\n', 'z: 1'],
  'values for null': ['a:\nb: null\nc: ~\n', 'a: {x: 1}\nb: "s"\nc: [1]\n'],
  quotes: [
    'a: 1\nb: plain\nc: \'s\'\nf: "x"\ng: "x"\nh: x\ni: x\nk: x\nt: ""\n',
    'a: "2"\nb: "q"\nc: 1.10\nf: true\ng: |\n  one\n  two\nh: "1.10"\ni: 1.10\nk: "a: b"\nt: 20260101\n',
  ],
  'block scalars': [
    'a: |\n  x\nb: >\n  folded\n  text\n\n  more\nc: >-\n  x\nd: plain\n  on two\ne: |\n  space \n  x\n',
    'a: z\nc: k\n',
  ],
  escapes: ['a: "\\u00e9 \\t 🚀"\nb: 🚀\nc: [http://x/y, "a b", a b]\n', 'z: 1'],
  brackets: ['a: {}\nb: []\nc: {x: 1}\nd: [1]\ne:\n- 1\n', 'a:\n  k: 1\nb:\n- 1\nc:\n  z: 2\nd:\n- a: 1\ne: [2]\n'],
  'nested lists': ['---\n# c\nl:\n  - - 1\n    - 2\n  - a:\n      - 1\n  -\n  - |\n    x\n', 'z: 1'],
  tags: ['a: !Ref x\nb: !!int 1\n', 'c: !!str 2\n'],
  JSON: ['{"a": "x", "m": {"k": "v"}}', 'a: 2\nb:\n  c: d\n'],
  $patch: [
    'a: {k: 1}\nr:\n  x: 1\n  m: {a: 1}\n',
    'a: {$patch: delete}\nr:\n  $patch: replace\n  m: {b: 1}\nz: {$patch: replace, q: 1}\n',
  ],
  '$patch at the top': ['a: 1\n', '$patch: replace\nb: 1\n'],
  containers: [
    deployment('{containers: [{name: a, env: [{name: A, value: "1"}, {name: B}], args: [x]}, {name: b}, {name: c}]}'),
    deployment(
      '{containers: [{name: z}, {name: b, $patch: delete}, {name: a, env: [{name: C}, {name: A, value: 2}], args: [w]}]}',
    ),
  ],
  'replaced containers': [
    deployment('{containers: [{name: a}]}'),
    deployment('{containers: [{$patch: replace}, {name: z}]}'),
  ],
  'an overlay with no kind': [
    deployment(
      '{volumes: [{name: a}], tolerations: [{key: a}], initContainers: [{name: i, volumeMounts: [{mountPath: /a}]}]}',
    ),
    `spec: ${pod('{volumes: [{name: b}], tolerations: [{key: b}], initContainers: [{name: i, volumeMounts: [{mountPath: /b}]}]}')}`,
  ],
  'a CronJob': [
    object('batch/v1', 'CronJob', `spec: {jobTemplate: {spec: ${pod('{containers: [{name: a}]}')}}}`),
    `spec: {jobTemplate: {spec: ${pod('{containers: [{name: b}]}')}}}`,
  ],
  'a Service': [
    object('v1', 'Service', 'spec: {ports: [{port: 80}, {port: 81}]}'),
    'spec: {ports: [{port: 80, name: a}, {port: 82}]}',
  ],
  finalizers: [object('v1', 'ConfigMap', '  finalizers: [a, b]'), 'metadata: {finalizers: [c, a]}'],
  'a custom resource': [
    object('argoproj.io/v1alpha1', 'Rollout', `spec: ${pod('{containers: [{name: a}]}')}`),
    `spec: ${pod('{containers: [{name: b}]}')}`,
  ],
  'an object inside values': [
    'extra: {apiVersion: v1, kind: ServiceAccount, secrets: [{name: a}]}\n',
    'extra: {secrets: [{name: b}]}\n',
  ],
}

function expectKargosText(base, overlay) {
  const [{ value, error }] = askJudge([{ kind: 'merge', source: base, other: overlay }])
  expect(mergeYaml([base, overlay].map((text) => ({ text, file: 'f' })))).toBe(value ?? error)
}

test.each(Object.entries(PAIRS))('%s', (_name, [base, overlay]) => expectKargosText(base, overlay))

test("the values of Helm's new chart", () => {
  const cwd = tempDir()
  execFileSync(tool('helm3'), ['create', 'shop'], { cwd })
  expectKargosText(readText(cwd, 'shop/values.yaml'), 'image:\n  tag: 1.10\nresources:\n  limits: {cpu: 1}\n')
})
