import { describeURL } from '../../../clients/http/address.ts'
import type { WebSpec } from '../../../resources/kinds/analysis-template.ts'
import { ConfigError } from '../../../values/errors.ts'
import { printJson, tryParseJson } from '../../../values/json.ts'
import type { IsPending } from './arguments.ts'
import { compileJsonPath } from './json-path.ts'
import type { MeasurementProvider } from './measurement.ts'
import { checkAuthentication, requestMeasurement } from './request.ts'

const DEFAULT_TIMEOUT_SECONDS = 10

/** Throws a ConfigError for settings with which no measurement could be taken. */
export function prepareWeb(web: WebSpec, isPending: IsPending): MeasurementProvider {
  const { url, jsonPath, jsonBody = null } = web
  const method = web.method.toUpperCase()
  const body = jsonBody === null ? web.body : printJson(jsonBody)
  if (web.body !== undefined && jsonBody !== null) throw new ConfigError('Set at most one of body and jsonBody.')
  if (body !== undefined && method === 'GET') throw new ConfigError('A body needs the method POST or PUT.')
  checkAuthentication(web)
  const pick = compileJsonPath(isPending(jsonPath) ? '{$}' : jsonPath)

  return async (runtime) => {
    const reply = await requestMeasurement(runtime, web, {
      url,
      method,
      body,
      headers: jsonBody === null ? {} : { 'content-type': 'application/json' },
      timeoutMs: (web.timeoutSeconds || DEFAULT_TIMEOUT_SECONDS) * 1000,
    })
    if (!reply.ok) throw new Error(`${describeURL(reply.url)} answered ${reply.status}.`)

    const text = reply.body.toString().replace(/^\uFEFF/, '')
    const json = tryParseJson(text)
    // Plain text has no members, so only a path that selects the whole reply finds anything in it.
    const result = pick(json === undefined ? text : json)
    if (result !== undefined) return { result }
    const notJson =
      json === undefined ? `is not JSON (${reply.headers['content-type'] ?? 'no content type'}), so it ` : ''
    throw new Error(`The reply from ${describeURL(reply.url)} ${notJson}has nothing at ${jsonPath}.`)
  }
}
