import { expect, test } from 'vitest'
import http from '../../../src/steps/http/http.ts'
import { serveReplies } from '../../support/credentials/serve.ts'
import { runStep, stepContext } from '../../support/step.ts'

test.each([
  ['{"text": "Revert "Fix it""}', undefined, true],
  ['[{"text": "one\ntwo"}]', undefined, true],
  ['text=hello', 'application/json; charset=utf-8', true],
  ['{"text": "Revert \\"Fix it\\""}\n', 'application/json', false],
  ['{"a": 1}\n{"a": 2}\n', undefined, false],
  ['{"not": json}', 'text/plain', false],
  ['{ viewer { login } }', undefined, false],
])('the body %j as %s gets a warning: %s', async (body, type, warns) => {
  const { url } = await serveReplies([200, ''])
  const context = stepContext()
  await runStep(
    http,
    { url, method: 'POST', body, headers: type ? [{ name: 'Content-Type', value: type }] : [] },
    context,
  )
  expect(context.lines.some((line) => line.includes('The body is not valid JSON'))).toBe(warns)
})
