import { type FieldPath, type Position } from './position.js';
/**
 * The user asked for something that cannot be right. A step that throws it is Failed and never retried;
 * a command exits with 2. A step sets `field`, and the engine finds the position.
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
/** A count with commas, for a message. `toLocaleString` would load the locale data. */
export declare const inFull: (count: number) => string;
/** A business outcome, such as a conflict or a closed gate. A step is Failed; a command exits with 1. */
export declare class Failure extends Error {
    /** Whether `retry.errorThreshold` may try again. */
    readonly retryable: boolean;
    /** Whether it is likely to pass by itself, as a 429 or a 5xx is. */
    readonly isPassing: boolean;
    constructor(message: string, options?: {
        retryable?: boolean;
        isPassing?: boolean;
        cause?: unknown;
    });
}
/** A technical fault that another attempt cannot cure. Any other `Error` is Errored too, but may be retried. */
export declare class TerminalError extends Error {
}
/** Whether an HTTP status says that the server is busy or broken for the moment, and not that the request is wrong. */
export declare const isPassingStatus: (status: number) => boolean;
/** A server answered with an error status. */
export declare class StatusError extends Error {
    readonly status: number;
    readonly isPassing: boolean;
    constructor(message: string, status: number, isPassing?: boolean);
}
/** Whether an error, or one that caused it, is a lost connection, a 429 or a 5xx. Each client marks its own errors. */
export declare function isPassingError(error: unknown): boolean;
export declare function messageOf(error: unknown): string;
/** The code of a system error, such as `ENOENT`. */
export declare function codeOf(error: unknown): string | undefined;
