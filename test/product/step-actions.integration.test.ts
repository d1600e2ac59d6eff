import { expect, test } from 'vitest'
import { treeOf } from '../support/files.ts'
import { createJob } from '../support/product.ts'

const ours = /^::(error|warning|add-mask|group|endgroup)\b/

test('named inputs and vars are data, and only config is a template', async () => {
  const { use, workspace } = createJob()
  const untrusted = '${% 1 + 1 %} ${{ 2 }}\n"x": [\n'
  await use('file-write', { path: 'named', contents: untrusted, config: 'path: overridden' })
  await use('file-write', {
    config: 'path: templated\ncontents: ${% vars.text %}',
    vars: JSON.stringify({ text: untrusted }),
  })
  expect(treeOf(workspace)).toEqual({ named: untrusted, templated: untrusted })
})

test("outputs keep the user's names, and later steps read them by id or alias", async () => {
  const { use } = createJob({ files: { 'sub/a.yaml': 'tag: "1.10"\nports: [80]\n' } })
  const outputs = '[{name: imageTag, fromExpression: tag}, {name: all_ports, fromExpression: ports}]'
  const parsed = await use('yaml-parse', { path: 'a.yaml', outputs, 'working-directory': 'sub' }, { id: 'read' })
  expect(parsed.outputs).toEqual({
    imageTag: '1.10',
    all_ports: '[80]',
    'step-status': 'Succeeded',
    json: '{"imageTag":"1.10","all_ports":[80]}',
  })
  await use('compose-output', { as: 'first', config: 'tag: ${% outputs.read.imageTag %}' })
  const last = await use('compose-output', { config: 'tag: v${% outputs.first.tag %}\n"a=b": 1' })
  expect([last.outputs.tag, JSON.parse(last.outputs.json)['a=b']]).toEqual(['v1.10', 1])
})

test.each([
  [
    'yaml-update',
    { path: 'a.yaml', updates: '- key: a\n  valeu: 1' },
    'Failed',
    'input updates:2:3: updates[0].valeu: There is no field "valeu". Did you mean "value"?',
  ],
  ['yaml-update', { updates: '[{key: a, value: 1}]' }, 'Failed', 'input path:1:1: path: This field is required.'],
  ['yaml-update', { path: 'a.yaml', updates: '[{key: a' }, 'Failed', 'This is not valid YAML'],
  ['copy', { 'in-path': 'a.yaml', 'out-path': '../b' }, 'Errored', 'leads outside the workspace'],
  ['fail', { 'dry-run': 'maybe' }, 'Failed', 'The input "dry-run" must be true or false'],
  ['fail', { config: 'message: ${% vars.a.b.c %}' }, 'Errored', 'input config:1:10: message:'],
])('%s with %j fails with its cause', async (step, inputs, status, reason) => {
  const { code, outputs, stdout } = await createJob({ files: { 'a.yaml': 'a: 0\n' } }).use(step, inputs)
  expect([code, outputs['step-status']]).toEqual([1, status])
  expect(stdout.split('\n').filter((line) => line.startsWith('::error'))).toEqual([expect.stringContaining(reason)])
})

test('text from outside cannot issue workflow commands, or markup in a summary', async () => {
  const hostile = 'a\n::set-output name=x::y\r  ::add-path::z ##[warning]w <img src=x> | @octo'
  const steps = [
    {
      uses: 'exec',
      config: { command: [process.execPath, '-e', 'console.log(process.env.TEXT)'], env: { TEXT: hostile } },
    },
    { uses: 'fail', as: '<b>', config: { message: hostile } },
  ]
  const { code, log, summary } = await createJob().use('.', { steps: JSON.stringify(steps) })
  expect(code).toBe(1)
  expect(log.split(/[\r\n]/).filter((line) => /^\s*::/.test(line) && !ours.test(line))).toEqual([])
  expect(log).not.toContain('##[')
  expect(summary.replace(/```text[^]*?```/, '')).not.toMatch(/<(img|b)|@octo/)
})

test("a step's failure does not skip one that the workflow runs after it", async () => {
  const { use } = createJob()
  await use('fail', {}, { id: 'check' })
  const { code, outputs } = await use('compose-output', { config: 'seen: ${% status("check") %}' })
  expect([code, outputs.seen]).toEqual([0, 'Failed'])
})
