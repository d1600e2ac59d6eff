// Recognises secrets by their name or their form. A workflow may pass a secret that no credential declares, and a
// server may answer with one.
import { isJsonObject, type Json, type JsonObject, mapValues } from '../values/json.ts'

const SECRET_WORD = /token|secret|passw|credential|(api|access|private|ssh)[_-]?key|auth(?!or$)|webhook/i
// A name such as `secretName` or `tokenFile` refers to a secret, and does not hold one.
const NON_SECRET_SUFFIX = /(name|ref|path|file|mode|type|enabled|version|tag|image|host|port|namespace)$/i
const SECRET_SUFFIX =
  /(token|secret|passw(or)?d|(api|access|private|ssh|secret)[_-]?key|authorization|webhook(_?url)?)$/i
// Matches in any scheme, such as postgres:// or redis://. It skips an image's `tag@sha256:`, which is no password.
const URL_PASSWORD = /(?<=[a-z\d]:\/\/[^\s/:@"']{0,256}:)([^\s/?"']{1,4096})(?=@(?!sha\d+:))/gi
// A GitHub installation token may hold a JWT, with its dots. In a URL or in JSON, an escape may stand right before it.
const PREFIXED_TOKEN = /(?:\b|(?<=%[\dA-F]{2}|\\[nrt]))((?:gh[oprsu]_|github_pat_|glpat-|xox[abp]-)[\w.-]{15,}[\w-])/g
const SECRET_PATTERNS = [
  URL_PASSWORD,
  /:\/\/[^\s"']{0,2048}[?&;](?:password|pwd)=([^\s&;"']{4,4096})/gi,
  PREFIXED_TOKEN,
  /-----BEGIN [A-Z ]{0,20}PRIVATE KEY(?: BLOCK)?-----([^-]{16,})/g,
]
// These patterns apply only to what a program prints. They would match too much in other text.
const PRINTED_SETTING = /([\w.-]{1,100})["']?[ \t]*[=:][ \t]*["']?(?:(?:Bearer|Basic) )?([^\s"']+)/g
const PRINTED_TOKENS = [
  PREFIXED_TOKEN,
  /\b(eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*)/g,
  /\b((?:AKIA|ASIA)[A-Z\d]{16})\b/g,
  /\bBearer ([\w.~+/=-]{8,})/g,
]
const LONG_WORD = /[A-Za-z\d+_=]{20,}/g
// A shorter value under a secret's name is more likely a setting such as `none`, and masking it would garble other
// text.
const MIN_LIKELY_SECRET_LENGTH = 8

/** A var with such a name is not stored in the ledger. */
export const nameSuggestsSecret = (name: string): boolean => SECRET_WORD.test(name) && !NON_SECRET_SUFFIX.test(name)

/** The texts within a value that are so likely to be secrets that they are masked. */
export function likelySecrets(value: Json, name = ''): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => likelySecrets(item, name))
  if (isJsonObject(value)) return Object.entries(value).flatMap(([key, item]) => likelySecrets(item, key))
  if (typeof value !== 'string' || value.length < MIN_LIKELY_SECRET_LENGTH) return []
  const matched = SECRET_PATTERNS.flatMap((pattern) => [...value.matchAll(pattern)].map(([, secret = '']) => secret))
  return SECRET_SUFFIX.test(name) ? [value, ...matched] : matched
}

/** What looks like a secret in a program's output: a value whose name suggests one, or text in the form of a token. */
export function likelySecretsInProgramOutput(text: string): string[] {
  const settings = [...text.matchAll(PRINTED_SETTING)].flatMap(([, name = '', value = '']) =>
    nameSuggestsSecret(name) ? value : [],
  )
  const tokens = PRINTED_TOKENS.flatMap((pattern) => [...text.matchAll(pattern)].map(([, token = '']) => token))
  // A commit ID or a digest has one case only, so a long word that mixes both with digits is taken for a token.
  const random = (text.match(LONG_WORD) ?? []).filter(
    (word) => /[a-z]/.test(word) && /[A-Z]/.test(word) && /\d/.test(word),
  )
  return [...settings, ...tokens, ...random]
}

/** Masks passwords by their position in a URL. This also covers one that is too short to be masked in all text. */
export const maskURLPasswords = (text: string): string => text.replace(URL_PASSWORD, '***')

export function maskURLPasswordsInJson(data: JsonObject): JsonObject {
  const mask = (value: Json): Json => {
    if (Array.isArray(value)) return value.map(mask)
    if (isJsonObject(value)) return mapValues(value, mask)
    return typeof value === 'string' ? maskURLPasswords(value) : value
  }
  return mapValues(data, mask)
}
