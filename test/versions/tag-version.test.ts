import { expect, it } from 'vitest'
import { parseTagVersion } from '../../src/versions/tag-version.ts'
import { parseVersion } from '../../src/versions/version.ts'

it.each([
  ['v1.2.3-alpine3.18.4', '', 'v1.2.3-alpine3.18.4'],
  ['shop/v1.2.3', 'shop/', 'v1.2.3'],
  ['@acme/shop@1.2.3-rc.1', '@acme/shop@', '1.2.3-rc.1'],
  ['release_2026.01.05', 'release_', '2026.01.05'],
  ['main-100', 'main-', '100'],
  ['main-100-0a1b2c3', 'main-', '100-0a1b2c3'],
  ['s3-100', 's3-', '100'],
  ['jdk17-1.2.3', 'jdk17-', '1.2.3'],
  ['api-v2-1.2.3', 'api-v2-', '1.2.3'],
  ['dev1.2.3', 'dev', '1.2.3'],
  ['web-1.2.3-debian-12.1.0', 'web-', '1.2.3-debian-12.1.0'],
  ['web-1.2-alpine3.18.4', 'web-', '1.2-alpine3.18.4'],
  ['web-1.2.3.4', 'web-', '1.2.3.4'],
])('%s is the prefix "%s" and the version %s', (tag, prefix, original) => {
  expect(parseTagVersion(tag)).toMatchObject({ prefix, version: { original } })
})

it.each([
  'latest',
  'main-abc1234',
  'g0a1b2c3',
  '1.2.3_4',
  'v1.2.3_b4',
  '1.2.3.4.5',
  'web-1.2.3.4.5',
  'web-1.2.3_4',
  'web-1.2.3-01',
])('%s holds no version', (tag) => expect(parseTagVersion(tag)).toBeUndefined())

it('reads four numbers only when asked to', () => {
  expect([parseVersion('1.2.3.4'), parseVersion('1.2.3.4', { fourNumbers: true }).revision]).toEqual([undefined, 4])
})
