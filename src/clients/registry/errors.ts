import * as v from 'valibot'
import { HttpStatusError } from '../../values/errors.ts'
import { tryParseJson } from '../../values/json.ts'
import { excerptOf, type HttpReply } from '../http/send.ts'

/** The registry does not have the repository, manifest or blob. */
export class RegistryNotFoundError extends Error {
  /** The registry's own codes, such as `MANIFEST_UNKNOWN`. */
  readonly codes: string[]

  constructor(message: string, codes: string[]) {
    super(message)
    this.codes = codes
  }
}

/** What the advice on a refused request needs to know of its RegistrySession. */
interface LoginState {
  origin: string
  hasCredential: boolean
  credentialKind: string
  missingLoginAdvice: string
}

const errorReply = v.object({ errors: v.array(v.object({ code: v.string(), message: v.nullish(v.string()) })) })

/** The reason that a registry or its token service gave, in parentheses, or an empty string if it gave none. */
export function formatRegistryErrorReason(body: Buffer): string {
  const parsed = v.safeParse(errorReply, tryParseJson(body.toString()))
  const reasons = parsed.success && parsed.output.errors.map(({ code, message }) => `${code} ${message ?? ''}`)
  const reason = excerptOf({ body: reasons ? Buffer.from(reasons.join('; ')) : body })
  return reason && ` (${reason})`
}

function adviceFor(status: number, answeredAt: URL | undefined, session: LoginState): string {
  if (status === 429) return ' The rate limit is used up. Try later, or log in for a higher one.'
  if (status !== 401 && status !== 403) return ''
  if (answeredAt && answeredAt.origin !== session.origin)
    return ` The request was redirected to ${answeredAt.host}, which gets no credentials of another host.`
  const advice = session.hasCredential
    ? ' Check the name, and that the credentials give this access.'
    : ` Check the name. If it is private, add credentials of type ${session.credentialKind} for it.`
  return advice + session.missingLoginAdvice
}

/** The error for an unexpected reply. `action` completes the sentence "Cannot …". */
export function registryError(
  session: LoginState,
  action: string,
  { status, body, url }: Pick<HttpReply, 'status' | 'body'> & { url?: URL },
): Error {
  const message = `Cannot ${action}: the registry answered ${status}${formatRegistryErrorReason(body)}.`
  if (status !== 404) return new HttpStatusError(message + adviceFor(status, url, session), status)
  const parsed = v.safeParse(errorReply, tryParseJson(body.toString()))
  const codes = parsed.success ? parsed.output.errors.map(({ code }) => code) : []
  // Some registries answer 404 for a private repository.
  return new RegistryNotFoundError(
    message + (codes.includes('MANIFEST_UNKNOWN') ? '' : session.missingLoginAdvice),
    codes,
  )
}
