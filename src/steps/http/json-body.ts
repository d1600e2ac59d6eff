import { tryParseJson } from '../../values/json.ts'

const STARTS_LIKE_JSON = /^\s*(?:\[\s*)?[[{]\s*"/

/**
 * A warning for a body that is meant to be JSON and is not, as when a commit message with quotes is spliced into it.
 * It does not quote the body, which may hold a secret.
 */
export function describeBrokenJsonBody(body: string, contentType: string | undefined): string | undefined {
  const isMeantAsJson = contentType ? /[/+]json\s*(;|$)/i.test(contentType) : STARTS_LIKE_JSON.test(body)
  const isJson = (text: string): boolean => tryParseJson(text) !== undefined
  // Some services take one JSON value on each line.
  if (!isMeantAsJson || isJson(body) || body.trim().split(/\s*\n/).every(isJson)) return undefined
  return (
    'The body is not valid JSON, and is sent as it is. Text with quotes or line breaks in it breaks JSON: ' +
    'splice it in with toJSON(), as in {"text": ${{ toJSON(message) }}}.'
  )
}
