import { type FieldPath, type Position } from './position.js';
/**
 * The user's configuration or usage is wrong. A step that throws it is never retried, and a command exits with 2.
 * A step only has to set `field`, from which the promotion engine finds the position in the file.
 */
export declare class ConfigError extends Error {
    readonly field: FieldPath | undefined;
    readonly position: Position | undefined;
    constructor(message: string, options?: {
        field?: FieldPath;
        position?: Position;
        cause?: unknown;
    });
}
/** An input is past a limit of size or nesting. The message never quotes the input. */
export declare class LimitError extends ConfigError {
}
/** Adds thousands separators to a count, for a message. It avoids `toLocaleString`, which loads the locale data. */
export declare const formatCount: (count: number) => string;
/** The answer is no, as with a conflict or a closed gate. A step that throws it is Failed; a command exits with 1. */
export declare class Failure extends Error {
    /** Whether `retry.errorThreshold` may try again. */
    readonly retryable: boolean;
    /** Whether the error is transient: likely to go away by itself, as a 429 or a 5xx is. The name is public. */
    readonly isPassing: boolean;
    constructor(message: string, options?: {
        retryable?: boolean;
        isPassing?: boolean;
        cause?: unknown;
    });
}
/** A technical error that a retry cannot fix. A step that throws a plain `Error` is Errored too, but may be retried. */
export declare class TerminalError extends Error {
}
/** Whether an HTTP status says that the server is busy or broken for the moment, and not that the request is wrong. */
export declare const isTransientStatus: (status: number) => boolean;
/** A server answered with an error status. */
export declare class HttpStatusError extends Error {
    readonly status: number;
    readonly isPassing: boolean;
    constructor(message: string, status: number, isPassing?: boolean);
}
/**
 * Whether an error, or one that caused it, is transient, such as a lost connection, a 429 or a 5xx.
 * Each client marks its own transient errors with the property `isPassing`.
 */
export declare function isTransientError(error: unknown): boolean;
export declare function messageOf(error: unknown): string;
/** The code of a system error, such as `ENOENT`. */
export declare function errorCodeOf(error: unknown): string | undefined;
