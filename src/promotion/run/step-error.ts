import { ConfigError, Failure, isTransientError, messageOf, TerminalError } from '../../values/errors.ts'
import type { Locate, Position } from '../../values/position.ts'

/** What a thrown error means for a step: its status, whether it may be retried, and where in the file to point. */
export interface ClassifiedStepError {
  status: 'Failed' | 'Errored'
  retryable: boolean
  isPassing: boolean
  message: string
  position: Position | undefined
}

const isProgrammingError = (error: unknown): boolean =>
  !(error instanceof Error) ||
  [TypeError, RangeError, ReferenceError, SyntaxError].some((kind) => error instanceof kind)

const positionOf = ({ position, field }: ConfigError, locate: Locate): Position | undefined =>
  position ?? locate(field ? ['config', ...field] : ['uses'])

/** `locate` takes paths relative to the step. */
export function classifyStepError(
  error: unknown,
  locate: Locate,
  statusOnConfigError: ClassifiedStepError['status'] = 'Failed',
): ClassifiedStepError {
  if (error instanceof ConfigError) {
    const position = positionOf(error, locate)
    const message = messageOf(new ConfigError(error.message, { field: error.field, position }))
    return { status: statusOnConfigError, retryable: false, isPassing: false, message, position }
  }
  const message = messageOf(error)
  const cause = error instanceof Error && error.cause instanceof ConfigError ? error.cause : undefined
  const position = cause ? positionOf(cause, locate) : locate(['uses'])
  const isPassing = isTransientError(error)
  if (error instanceof Failure) return { status: 'Failed', retryable: error.retryable, isPassing, message, position }
  return {
    status: 'Errored',
    retryable: !(error instanceof TerminalError || isProgrammingError(error)),
    isPassing,
    message,
    position,
  }
}

/** The part of an error's message that a program printed. */
export const programOutputIn = (error: unknown): string | undefined =>
  error instanceof Error && 'printed' in error && typeof error.printed === 'string'
    ? error.printed || undefined
    : undefined
