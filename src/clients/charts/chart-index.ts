import { decodeText } from '../../documents/encoding.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { ConfigError, HttpStatusError, messageOf } from '../../values/errors.ts'
import { isPlainObject, ownValue } from '../../values/json.ts'
import type { CredentialSource } from '../credential.ts'
import { describeURL } from '../http/address.ts'
import { basicAuthorization, type HttpReply, send } from '../http/send.ts'
import { scanIndex } from './scan-index.ts'

const MAX_INDEX_BYTES = 256 * 2 ** 20
const MAX_PARSED_YAML_BYTES = 8 * 2 ** 20
const DOWNLOAD_TIMEOUTS = { timeoutMs: 5 * 60_000, idleMs: 60_000 }

/** A classic chart repository's `index.yaml`. */
interface ChartIndex {
  /** The index's URL without any secret, for messages. */
  address: string
  bytes: Buffer
}

/** Without one of these headers the body ends when the connection closes, so a truncated one looks complete. */
const canDetectTruncation = ({ headers }: HttpReply): boolean =>
  'content-length' in headers || 'transfer-encoding' in headers || headers['content-encoding'] === 'gzip'

export async function fetchChartIndex(
  runtime: Runtime,
  credentials: CredentialSource,
  repoURL: string,
  insecure = false,
): Promise<ChartIndex> {
  if (!URL.canParse(repoURL)) throw new ConfigError("A chart repository's address is not a URL.")
  const url = new URL(repoURL)
  url.pathname = `${url.pathname.replace(/\/$/, '')}/index.yaml`
  runtime.secrets.add(url.password)
  const { username = '', password } = (await credentials.find('helm', repoURL)) ?? {}
  const download = (): Promise<HttpReply> =>
    send(runtime, {
      url,
      headers: password ? { authorization: basicAuthorization(username, password) } : {},
      tls: { insecure },
      compressed: true,
      maxBytes: MAX_INDEX_BYTES,
      ...DOWNLOAD_TIMEOUTS,
    })
  const reply = await download()
  const address = describeURL(url)
  // A truncated index is still valid YAML but may lack the newest versions, so a second download must match the first.
  if (reply.ok && !canDetectTruncation(reply) && !(await download()).body.equals(reply.body)) {
    throw new Error(
      `The chart index ${address} came with no length and was different each time, so it may be cut short.`,
    )
  }
  if (reply.status === 200) return { address, bytes: reply.body }
  const loginAdvice = password ? ' Check the credentials.' : ' Add credentials of type helm for it.'
  const advice = reply.status === 401 || reply.status === 403 ? loginAdvice : ''
  // Some servers answer 404 for a private repository.
  const explanation = [401, 403, 404].includes(reply.status) ? credentials.explainMissingLogin?.('helm', repoURL) : ''
  throw new HttpStatusError(
    `Cannot read the chart index ${address}: the server answered ${reply.status}.${advice}${explanation ?? ''}`,
    reply.status,
  )
}

function parseIfJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

async function parseWholeIndex({ address, bytes }: ChartIndex): Promise<unknown> {
  try {
    const { text } = decodeText(bytes, 'It')
    const json = parseIfJson(text)
    if (json !== undefined) return json
    if (bytes.length > MAX_PARSED_YAML_BYTES) {
      const limit = `${MAX_PARSED_YAML_BYTES / 2 ** 20} MiB`
      throw new Error(`It is not in the block style that Helm writes, and is over the limit of ${limit}.`)
    }
    const { parse } = await import('yaml')
    // In this schema every scalar is text, so the version 1.10 stays as it is.
    return parse(text, { schema: 'failsafe', merge: true, uniqueKeys: false, logLevel: 'error', prettyErrors: false })
  } catch (cause) {
    throw new Error(`${address} is not a chart index. ${messageOf(cause)}`, { cause })
  }
}

/** The versions of one chart, as written. A chart that the index lacks has none. */
export async function versionsInIndex(index: ChartIndex, chart: string): Promise<string[]> {
  // Decoding as Latin-1 takes one byte a character, which halves the memory. The keys and versions are all ASCII.
  const scanned = scanIndex(index.bytes.toString('latin1'), Buffer.from(chart).toString('latin1'))
  if (scanned) return scanned
  const whole = await parseWholeIndex(index)
  if (!isPlainObject(whole) || !('entries' in whole || 'apiVersion' in whole)) {
    throw new Error(`${index.address} is not a chart index.`)
  }
  const releases = isPlainObject(whole.entries) ? ownValue(whole.entries, chart) : undefined
  if (!Array.isArray(releases)) return []
  return releases.filter(isPlainObject).flatMap(({ version }) => (typeof version === 'string' ? version : []))
}
