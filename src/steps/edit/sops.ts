// SOPS keeps a checksum of all the values of a file, also of those that it did not encrypt.
import { ConfigError } from '../../values/errors.ts'

const countEncryptedValues = (text: string): number => text.split('ENC[').length - 1

/** Whether a change of any value breaks the checksum. With `mac_only_encrypted`, it covers only the encrypted ones. */
const hasChecksumOfAllValues = (text: string): boolean =>
  /\bmac"?: *"?ENC\[/.test(text) && !/\bmac_only_encrypted"?: *true/.test(text)

/** Flux does not look at the checksum, so an edit that only breaks it gets a warning, and not an error. */
export const describeBrokenSopsChecksum = (name: string, before: string): string | undefined =>
  hasChecksumOfAllValues(before)
    ? `${name} is encrypted with SOPS, and its checksum no longer fits, so sops refuses to decrypt it. ` +
      "Keep the value in a file that is not encrypted, or encrypt this one with SOPS's mac_only_encrypted."
    : undefined

export function refuseReplacingEncryptedValue(name: string, before: string, after: string): void {
  if (!/\bmac"?: *"?ENC\[/.test(before) || countEncryptedValues(after) >= countEncryptedValues(before)) return
  const message = `${name} is encrypted with SOPS, and the edit would put plain text in place of an encrypted value. Use "sops set".`
  throw new ConfigError(message, { field: ['path'] })
}
