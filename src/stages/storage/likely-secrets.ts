// A workflow may pass a secret that no credential declares, and a server may answer with one. Only its name or shape tells.
import { isJsonObject, type Json, type JsonObject, mapValues } from '../../values/json.ts'

const SECRET_WORD = /token|secret|passw|credential|(api|access|private|ssh)[_-]?key|auth(?!or$)|webhook/i
const ONLY_ABOUT_ONE = /(name|ref|path|file|mode|type|enabled|version|tag|image|host|port|namespace)$/i
const NAME_OF_SECRET =
  /(token|secret|passw(or)?d|(api|access|private|ssh|secret)[_-]?key|authorization|webhook(_?url)?)$/i
// In any scheme, such as postgres:// or redis://. An image's `tag@sha256:` only looks like a password.
const URL_PASSWORD = /(?<=[a-z\d]:\/\/[^\s/:@"']{0,256}:)([^\s/?"']{1,4096})(?=@(?!sha\d+:))/gi
const SECRET_SHAPES = [
  URL_PASSWORD,
  /:\/\/[^\s"']{0,2048}[?&;](?:password|pwd)=([^\s&;"']{4,4096})/gi,
  /\b((?:gh[oprsu]_|github_pat_|glpat-|xox[abp]-)[\w.-]{15,}[\w-])/g,
  /-----BEGIN [A-Z ]{0,20}PRIVATE KEY(?: BLOCK)?-----([^-]{16,})/g,
]
// A program prints settings and tokens in ways that would be too loose a test for other text.
const PRINTED_SETTING = /([\w.-]{1,100})["']?[ \t]*[=:][ \t]*["']?(?:(?:Bearer|Basic) )?([^\s"']+)/g
const PRINTED_TOKENS = [
  /\b(eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*)/g,
  /\b((?:AKIA|ASIA)[A-Z\d]{16})\b/g,
  /\bBearer ([\w.~+/=-]{8,})/g,
]
const LONG_WORD = /[A-Za-z\d+_=]{20,}/g
// Anything shorter under such a name is rather a setting, like `none`, and masking it would garble other text.
const SHORTEST_LIKELY_SECRET = 8

/** Whether a var of this name had better not be stored. */
export const mayNameSecret = (name: string): boolean => SECRET_WORD.test(name) && !ONLY_ABOUT_ONE.test(name)

/** The texts within a value that are so likely to be secrets that they are masked. */
export function likelySecrets(value: Json, name = ''): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => likelySecrets(item, name))
  if (isJsonObject(value)) return Object.entries(value).flatMap(([key, item]) => likelySecrets(item, key))
  if (typeof value !== 'string' || value.length < SHORTEST_LIKELY_SECRET) return []
  const shaped = SECRET_SHAPES.flatMap((shape) => [...value.matchAll(shape)].map(([, secret = '']) => secret))
  return NAME_OF_SECRET.test(name) ? [value, ...shaped] : shaped
}

/** What looks like a secret in a program's output: a value under a telling name, or a token by its shape. */
export function likelySecretsInPrinted(text: string): string[] {
  const settings = [...text.matchAll(PRINTED_SETTING)].flatMap(([, name = '', value = '']) =>
    mayNameSecret(name) ? value : [],
  )
  const tokens = PRINTED_TOKENS.flatMap((shape) => [...text.matchAll(shape)].map(([, token = '']) => token))
  // A commit ID or a digest has one case only, so a long word that mixes both with digits is taken for a token.
  const random = (text.match(LONG_WORD) ?? []).filter(
    (word) => /[a-z]/.test(word) && /[A-Z]/.test(word) && /\d/.test(word),
  )
  return [...settings, ...tokens, ...random]
}

/** Unlike masking a known secret, this also reaches a password that is too short to be masked wherever it stands. */
export const maskURLPasswords = (text: string): string => text.replace(URL_PASSWORD, '***')

export function withoutURLPasswords(data: JsonObject): JsonObject {
  const mask = (value: Json): Json => {
    if (Array.isArray(value)) return value.map(mask)
    if (isJsonObject(value)) return mapValues(value, mask)
    return typeof value === 'string' ? maskURLPasswords(value) : value
  }
  return mapValues(data, mask)
}
