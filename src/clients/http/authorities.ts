// The certificate authorities that git and Helm trust on this machine. Node has a list of its own, which lacks a
// company's.
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import path from 'node:path'
import tls from 'node:tls'
import type { Environment } from '../../runtime/runtime.ts'

const PEM_CERTIFICATE = /-----BEGIN (?:TRUSTED |X509 )?CERTIFICATE-----[^-]+-----END [A-Z\d ]+-----/g

interface SystemStore {
  /** Each system keeps its bundle under one of these names. */
  files: string[]
  folders: string[]
}

const DEFAULT_STORE: SystemStore = {
  files: [
    '/etc/ssl/certs/ca-certificates.crt',
    '/etc/pki/tls/certs/ca-bundle.crt',
    '/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem',
    '/etc/ssl/ca-bundle.pem',
    '/etc/ssl/cert.pem',
  ],
  folders: ['/etc/ssl/certs', '/etc/pki/tls/certs'],
}

/** A file or folder that cannot be read adds no authority, as in OpenSSL. */
function emptyIfUnreadable(read: () => string[]): string[] {
  try {
    return read()
  } catch {
    return []
  }
}

const certificatesIn = (file: string): string[] =>
  emptyIfUnreadable(() => readFileSync(file, 'latin1').match(PEM_CERTIFICATE) ?? [])

const filesIn = (folder: string): string[] =>
  emptyIfUnreadable(() => readdirSync(folder).map((name) => path.join(folder, name)))

/** The macOS keychain or the Windows store. Node reads them from version 22.15 on. */
function certificatesInNativeStore(): string[] {
  const { getCACertificates } = tls as { getCACertificates?: (type: 'system') => string[] }
  return ['darwin', 'win32'].includes(process.platform) ? (getCACertificates?.('system') ?? []) : []
}

/** The machine's authorities that Node's list lacks. The variables replace the store's file and its folders. */
export function readAddedAuthorities(env: Environment, store = DEFAULT_STORE): string[] {
  // On Windows these paths would lead to a folder that any user may create.
  const defaults = process.platform === 'win32' ? { files: [], folders: [] } : store
  const folders = env.SSL_CERT_DIR ? env.SSL_CERT_DIR.split(path.delimiter) : defaults.folders
  const files = [
    env.SSL_CERT_FILE || defaults.files.find((file) => existsSync(file)),
    ...folders.flatMap(filesIn),
    // Node ignores this variable once it is given a list of authorities.
    env.NODE_EXTRA_CA_CERTS,
  ]
  const found = [...new Set(files)].flatMap((file) => (file ? certificatesIn(file) : []))
  const withoutSpaces = (pem: string): string => pem.replace(/\s/g, '')
  const added = new Map([...found, ...certificatesInNativeStore()].map((pem) => [withoutSpaces(pem), pem]))
  for (const pem of tls.rootCertificates) added.delete(withoutSpaces(pem))
  return [...added.values()]
}

interface MachineAuthorities {
  added: string[]
  /** Trusts Node's authorities and the added ones. It is undefined if none are added. */
  secureContext: tls.SecureContext | undefined
}

// Parsing the certificates takes longer than a handshake, so it is done once and not for each connection.
const cache = new Map<string, MachineAuthorities>()

export function machineAuthorities(env: Environment): MachineAuthorities {
  const key = JSON.stringify([env.SSL_CERT_FILE, env.SSL_CERT_DIR, env.NODE_EXTRA_CA_CERTS])
  const cached = cache.get(key)
  if (cached) return cached
  const added = readAddedAuthorities(env)
  const ca = [...tls.rootCertificates, ...added]
  const authorities = { added, secureContext: added.length > 0 ? tls.createSecureContext({ ca }) : undefined }
  cache.set(key, authorities)
  return authorities
}
