import { type FieldPath, formatFieldPath, formatPosition, type Position } from './position.ts'

/**
 * The user's configuration or usage is wrong. A step that throws it is never retried, and a command exits with 2.
 * A step only has to set `field`, from which the promotion engine finds the position in the file.
 */
export class ConfigError extends Error {
  readonly field: FieldPath | undefined
  readonly position: Position | undefined

  constructor(message: string, options: { field?: FieldPath; position?: Position; cause?: unknown } = {}) {
    super(message, options)
    this.field = options.field
    this.position = options.position
  }
}

/** An input is past a limit of size or nesting. The message never quotes the input. */
export class LimitError extends ConfigError {}

/** Adds thousands separators to a count, for a message. It avoids `toLocaleString`, which loads the locale data. */
export const formatCount = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',')

/** The answer is no, as with a conflict or a closed gate. A step that throws it is Failed; a command exits with 1. */
export class Failure extends Error {
  /** Whether `retry.errorThreshold` may try again. */
  readonly retryable: boolean
  /** Whether the error is transient: likely to go away by itself, as a 429 or a 5xx is. The name is public. */
  readonly isPassing: boolean

  constructor(message: string, options: { retryable?: boolean; isPassing?: boolean; cause?: unknown } = {}) {
    super(message, options)
    this.retryable = options.retryable ?? false
    this.isPassing = options.isPassing ?? false
  }
}

/** A technical error that a retry cannot fix. A step that throws a plain `Error` is Errored too, but may be retried. */
export class TerminalError extends Error {}

/** Whether an HTTP status says that the server is busy or broken for the moment, and not that the request is wrong. */
export const isTransientStatus = (status: number): boolean => status === 408 || status === 429 || status >= 500

/** A server answered with an error status. */
export class HttpStatusError extends Error {
  readonly status: number
  readonly isPassing: boolean

  constructor(message: string, status: number, isPassing = isTransientStatus(status)) {
    super(message)
    this.status = status
    this.isPassing = isPassing
  }
}

/**
 * Whether an error, or one that caused it, is transient, such as a lost connection, a 429 or a 5xx.
 * Each client marks its own transient errors with the property `isPassing`.
 */
export function isTransientError(error: unknown): boolean {
  if (error instanceof AggregateError) return error.errors.every(isTransientError)
  if (!(error instanceof Error) || error instanceof ConfigError || error instanceof TerminalError) return false
  return 'isPassing' in error ? error.isPassing === true : isTransientError(error.cause)
}

export function messageOf(error: unknown): string {
  if (error instanceof ConfigError) {
    const place = error.position ? `${formatPosition(error.position)}: ` : ''
    const field = error.field?.length ? `${formatFieldPath(error.field)}: ` : ''
    return place + field + error.message
  }
  return error instanceof Error ? error.message : String(error)
}

/** The code of a system error, such as `ENOENT`. */
export function errorCodeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}
