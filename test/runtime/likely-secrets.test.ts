import { expect, test } from 'vitest'
import { excerptOf } from '../../src/clients/http/send.ts'
import { likelySecrets, likelySecretsInProgramOutput } from '../../src/runtime/likely-secrets.ts'
import { Redactor } from '../../src/runtime/redactor.ts'

// A made-up installation token of the long form. A JWT's signature may end in any character of base64url.
const tokenEndingIn = (end) => `ghs_98765_eyJ${'hE4d_'.repeat(6)}.eyJ${'cL-a1m'.repeat(60)}.${'s1G_-'.repeat(17)}${end}`

test.each([
  ['Bearer TOKEN', 'Bearer ***'],
  ['It was refused: TOKEN.', 'It was refused: ***.'],
  ['https://x-access-token:TOKEN@github.test/a', 'https://x-access-token:***@github.test/a'],
  ['https://TOKEN:x-oauth-basic@github.test/a', 'https://***:x-oauth-basic@github.test/a'],
  ['{"login":"TOKEN"}', '{"login":"***"}'],
  ['next=x-access-token%3ATOKEN%40github.test', 'next=x-access-token%3A***%40github.test'],
  [String.raw`"first\nTOKEN\n"`, String.raw`"first\n***\n"`],
])('a dotted GitHub token in %s is found whole', (template, masked) => {
  for (const token of ['A', '-', '_'].map(tokenEndingIn)) {
    const text = template.replace('TOKEN', token)
    const redactor = new Redactor()
    for (const secret of likelySecrets({ note: text })) redactor.add(secret)
    expect(redactor.redact(text)).toBe(masked)
  }
})

test("a dotted token in a program's output is found whole", () => {
  expect(likelySecretsInProgramOutput(`logged in with ${tokenEndingIn('A')}\n`)).toContain(tokenEndingIn('A'))
})

test('an excerpt is not cut at a dot of a token', () => {
  expect(excerptOf({ body: Buffer.from(`Bad credentials: ${tokenEndingIn('A')}`) })).toBe('Bad credentials: …')
})
