import { mapInParallel } from '../../runtime/parallel.ts'
import { HttpStatusError } from '../../values/errors.ts'
import { NetworkError } from '../http/stream.ts'
import type { Application, ApplicationSource } from './application.ts'

export interface SyncRequest {
  /** Argo CD shows these with the operation. Waybill reads them back to recognise an operation that it started. */
  info: { name: string; value: string }[]
  actor: string
  /** Whether sync windows should take it for an automated sync. Argo CD's API has no way to say so. */
  automated: boolean
  prune: boolean
}

/** Which kinds of sync the sync windows of an Application let through at the moment. */
export interface AllowedSyncs {
  manual: boolean
  automated: boolean
}

/** The write cannot be made at the moment. The caller should read the Application again and decide again. */
export class SyncPostponedError extends Error {}

/** The server, or a proxy in front of it, is restarting or overloaded. */
class ServerUnavailableError extends HttpStatusError {}

/** The error for an error status. Its class tells `isOutage` whether a later request may succeed. */
export const errorForStatus = ({ status }: { status: number }, message: string): Error =>
  [408, 429, 502, 503, 504].includes(status)
    ? new ServerUnavailableError(message, status)
    : new HttpStatusError(message, status)

export function isOutage(error: unknown): error is Error {
  if (error instanceof AggregateError) return error.errors.every(isOutage)
  return error instanceof ServerUnavailableError || error instanceof NetworkError
}

/**
 * A 403 may be an outage too. Argo CD's server answers it while it cannot reach Kubernetes, and so does a Kubernetes
 * API server that has just started and not yet loaded its roles.
 */
export function isOutageOrForbidden(error: unknown): error is Error {
  if (error instanceof AggregateError) return error.errors.every(isOutageOrForbidden)
  return isOutage(error) || isForbidden(error)
}

export const isForbidden = (error: unknown): error is HttpStatusError =>
  error instanceof HttpStatusError && error.status === 403

/**
 * Access to Applications, through either Argo CD's API or the Kubernetes API. A write throws SyncPostponedError rather
 * than overwrite a change made since `app` was read. After an outage, the next read shows whether it arrived.
 */
export interface ArgoCDTransport {
  /** Without a namespace, the Application is looked up in the one where Argo CD is installed. */
  get(name: string, namespace: string | undefined): Promise<Application>
  /** `selector` is a Kubernetes label selector, as text. */
  list(selector: string, namespace: string): Promise<Application[]>
  /** Asks for a hard refresh, and gives the Application as it is afterwards. */
  refresh(app: Application): Promise<Application>
  /** `sources` are all of the Application's, in their order. */
  writeSources(app: Application, sources: ApplicationSource[]): Promise<void>
  sync(app: Application, request: SyncRequest): Promise<void>
  /** Does both in one write, so that automated sync cannot come between them. Only Kubernetes can. */
  writeSourcesAndSync?(app: Application, sources: ApplicationSource[], request: SyncRequest): Promise<void>
  /** Ends the operation that is under way. */
  terminate(app: Application): Promise<void>
  /** Only Argo CD's API tells this. It gives `refused` if the token, or a proxy, does not allow the question. */
  readSyncWindows?(app: Application): Promise<AllowedSyncs | 'refused'>
}

export const DEFAULT_NAMESPACE = 'argocd'

/** How many Applications are read or written at once. */
const CONCURRENT_REQUESTS = 50

/** Works on many Applications at once. One that fails does not stop the others, and every error is reported. */
export function mapApplications<Item, Result>(items: Item[], work: (item: Item) => Promise<Result>): Promise<Result[]> {
  return mapInParallel(items, CONCURRENT_REQUESTS, work, { continueOnError: true })
}
