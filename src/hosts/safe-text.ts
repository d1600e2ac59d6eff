import { stripVTControlCharacters } from 'node:util'

// Besides the control codes, these are the characters that make a terminal show text in another order.
const CONTROL_CHARACTERS = /[^\t\n\r -~\xa0-\uffff]|[\u202a-\u202e\u2066-\u2069]/g
const SERVICE_MESSAGE = /##(?=(vso|teamcity)?\[)/g

/** Inserts a space into `::`, `##[`, `##vso[` and `##teamcity[` wherever a CI host would take them for a command. */
export const escapeWorkflowCommands = (text: string): string =>
  text.replace(/^([\s\u0085]*:):/gm, '$1 :').replace(SERVICE_MESSAGE, '## ')

/** Makes JSON safe to print with JSON's own escapes, so that it still parses to the same value. */
export const sanitizeJson = (json: string): string =>
  json
    .replace(SERVICE_MESSAGE, '#\\u0023')
    .replace(CONTROL_CHARACTERS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)

/** Removes control characters from untrusted text, and escapes CI commands. A CRLF stays, since a diff may have it. */
export function sanitizeResult(text: string): string {
  const plain = stripVTControlCharacters(text).replace(CONTROL_CHARACTERS, '')
  return escapeWorkflowCommands(plain.replace(/\r(?!\n)/g, '\n'))
}

/** Makes untrusted text safe for a log or a terminal. */
export const sanitizeForLog = (text: string): string => sanitizeResult(text).replaceAll('\r', '')
