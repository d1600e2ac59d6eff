import { expect, it } from 'vitest'
import { compileJsonPath } from '../../../../src/stages/verification/analysis/json-path.ts'

const checks = [
  { name: 'db', ms: 40, ok: true },
  { name: 'queue 1', ms: 900, ok: false, error: { code: 7 } },
]
const reply = { 'app.kubernetes.io/name': 'shop', 'error-rate': 0, none: null, checks }

it.each([
  ['{$}', reply],
  ['{.}', reply],
  ['{$.error-rate}', 0],
  ['{ .none }', null],
  ['checks[0].name', 'db'],
  ['{$.app\\.kubernetes\\.io/name}', 'shop'],
  ["{$['error-rate']}", 0],
  ['{$.checks}', checks],
  ['{$.checks[-1].ms}', 900],
  ['{$.checks[*].ms}', 40],
  ['{$.checks[1:].ms}', 900],
  ['{$.checks[0].*}', 'db'],
  ['{$..code}', 7],
  ['{$..[1].ms}', 900],
  ['{$.checks[?(@.name=="queue 1")].ms}', 900],
  ["{$.checks[?(@.name != 'db')].ms}", 900],
  ['{$.checks[?(@.ms > 40)].name}', 'queue 1'],
  ['{$.checks[?(@.ms<=40)].name}', 'db'],
  ['{$.checks[?(@.ok==false)].ms}', 900],
  ['{$.checks[?(@.error.code)].ms}', 900],
  ['{$.checks[2]}', undefined],
  ['{$.constructor}', undefined],
])('%s gives %j', (path, expected) => {
  expect(compileJsonPath(path)(reply)).toEqual(expected)
})

it.each(['{$.a[}', '{range .checks[*]}{.name}{end}', '{$.checks[?(@.name==db)]}'])('refuses %s', (path) => {
  expect(() => compileJsonPath(path)).toThrow('cannot be read')
})

it('stops searching a reply that nests too deeply', () => {
  expect(() => compileJsonPath('{$..a}')(JSON.parse('['.repeat(300) + ']'.repeat(300)))).toThrow('limit of 200 levels')
})
