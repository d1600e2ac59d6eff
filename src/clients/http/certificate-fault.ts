import { errorCodeOf, messageOf } from '../../values/errors.ts'

// Node's codes for a server's certificate that fails verification. Most are OpenSSL's.
const UNKNOWN_AUTHORITY = /SELF_SIGNED|^UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)|^CERT_UNTRUSTED$/
const OTHER_FAULT =
  /^(CERT_|ERROR_IN_CERT_|ERR_TLS_CERT_|UNABLE_TO_DEC|INVALID_(CA|PURPOSE)$|PATH_LENGTH_EXCEEDED$|HOSTNAME_MISMATCH$)/

/** Why the server's certificate was refused and what to do, or undefined for any other error. */
export function describeCertificateFault(error: unknown): string | undefined {
  const code = errorCodeOf(error) ?? ''
  // Newer versions of Node end the message with advice about a flag of their own.
  const [reason] = messageOf(error).split(';')
  if (OTHER_FAULT.test(code)) return `the server's certificate is not valid (${reason}).`
  if (!UNKNOWN_AUTHORITY.test(code)) return undefined
  return (
    `the server's certificate is not trusted (${reason}). ` +
    "Add its authority to the system's store, or name that authority's file in SSL_CERT_FILE."
  )
}
