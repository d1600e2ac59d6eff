import * as v from 'valibot'
import { describeURL } from '../../clients/http/address.ts'
import { atMostOneOf, legacy, nonEmptyText, optional, required, text, wholeNumber } from '../../schema/fields.ts'
import type { StepContext } from '../context.ts'
import { defineStep } from '../definition.ts'
import { compileResponseCriteria } from './criteria.ts'
import { describeBrokenJsonBody } from './json-body.ts'
import { buildHttpRequest, httpRequestFields, positiveDuration } from './request.ts'
import { type HttpStepAttempt, readBodyFile, sendAndEvaluateRequest } from './send-and-evaluate.ts'

const DEFAULT_TIMEOUT_SECONDS = 10

const outputSchema = v.strictObject({
  name: required(nonEmptyText, 'The name of the output.'),
  fromExpression: required(nonEmptyText, 'An expression over `response` that gives its value.'),
})

const config = v.pipe(
  v.strictObject({
    method: optional(v.picklist(['DELETE', 'GET', 'HEAD', 'PATCH', 'POST', 'PUT']), 'The method.', 'GET'),
    ...httpRequestFields,
    body: optional(text, 'The body, sent as it is. No `Content-Type` is added.'),
    bodyFromFile: optional(text, 'A file of up to 2 MiB in the workspace, to send as the body.'),
    proxy: optional(
      v.pipe(text, v.regex(/^https?:\/\//, 'It must start with http:// or https://.')),
      'A proxy to use in place of the one in `HTTPS_PROXY` or `HTTP_PROXY`.',
    ),
    timeout: optional(positiveDuration, 'How long one request may take. The default is `10s`.'),
    timeoutSeconds: legacy(wholeNumber(1, 60), 'How many seconds one request may take.', '`timeout`'),
    pollInterval: optional(positiveDuration, 'The wait between polls. A longer `Retry-After` is honoured.', '30s'),
    responseContentType: optional(
      v.picklist(['application/json', 'application/yaml', 'text/plain']),
      'How to read the body, whatever its `Content-Type` says.',
    ),
    successExpression: optional(text, 'An expression over `response`. The step polls until it is true.'),
    failureExpression: optional(text, 'An expression over `response`. When it is true, the step fails for good.'),
    errorExpression: optional(text, "An expression over `response` whose text is added to a failure's message."),
    outputs: optional(v.array(outputSchema), 'Values to take from a successful response.'),
  }),
  atMostOneOf('body', 'bodyFromFile'),
)

const isReadOnlyMethod = (method: string): boolean => method === 'GET' || method === 'HEAD'

async function prepareAttempt(
  stepConfig: v.InferOutput<typeof config>,
  context: StepContext,
): Promise<HttpStepAttempt> {
  const { method, body, bodyFromFile, proxy, timeout, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = stepConfig
  const bytes = bodyFromFile ? await readBodyFile(bodyFromFile, context) : body && Buffer.from(body)
  const request = buildHttpRequest(stepConfig)
  const warning = body && !context.previous && describeBrokenJsonBody(body, request.headers?.['content-type'])
  if (warning) context.log.warn(warning)
  return {
    request: {
      ...request,
      method,
      body: bytes,
      proxy,
      timeoutMs: timeout ?? timeoutSeconds * 1000,
    },
    criteria: await compileResponseCriteria(stepConfig),
    responseContentType: stepConfig.responseContentType,
    pollIntervalMs: stepConfig.pollInterval,
  }
}

export default defineStep({
  name: 'http',
  summary: 'Sends an HTTP request, judges the response, and can poll until it is the one you wait for.',
  details: `Expressions are written bare, with no delimiters. They see \`response.status\`, \`response.body\`,
\`response.header(name)\` and \`response.headers\`. A JSON or YAML body is parsed, \`text/plain\` is a string, and
any other body that is not JSON is an empty map. A response may be up to 2 MiB.

| First case that applies | Result |
| --- | --- |
| \`failureExpression\` is true | Failed, with no retry |
| \`successExpression\` is true | Succeeded |
| No \`successExpression\`, and the status is 2xx | Succeeded |
| Neither expression is set | Failed, and retried up to \`retry.errorThreshold\` |
| Anything else | Polled again, for an hour unless \`retry.timeout\` says otherwise |

A dry run sends a GET or HEAD once, and sends no other method.`,
  example: `url: https://shop.example.com/version
successExpression: response.status == 200 && response.body.version == '1.4.2'
failureExpression: response.status in [401, 403]
outputs:
  - name: build
    fromExpression: response.body.build`,
  config,
  effect: ({ method, bodyFromFile }) => ({
    reach: isReadOnlyMethod(method) ? 'read' : 'outside',
    files: bodyFromFile ? 'reads' : 'none',
  }),
  timeoutMs: 3_600_000,
  run: async (stepConfig, context) => sendAndEvaluateRequest(await prepareAttempt(stepConfig, context), context),
  async preview(stepConfig, context) {
    const attempt = await prepareAttempt(stepConfig, context)
    const { method, url } = attempt.request
    // A dry run does not poll. The earlier steps have changed nothing, so the awaited response may never come.
    const result = isReadOnlyMethod(method) ? await sendAndEvaluateRequest(attempt, context) : undefined
    if (result && result.status !== 'Running') return result
    return {
      message: `Would ${result ? 'poll' : 'send'} ${method} ${describeURL(url)}.`,
      outputs: Object.fromEntries(attempt.criteria.outputs.map(([name]) => [name, `dry-run-${name}`])),
    }
  },
})
