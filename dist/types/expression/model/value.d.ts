import type { Json } from '../../values/json.js';
import type { Budget } from '../limits.js';
/** `counter` is a Go type whose values are integers but which arithmetic does not take, such as `time.Month`. */
type Kind = 'any' | 'nil' | 'bool' | 'int' | 'uint' | 'float' | 'string' | 'array' | 'map' | 'func' | 'struct' | 'counter';
export interface Type {
    readonly kind: Kind;
    /** Go's name for it. Two types are the same when their ids are. */
    readonly id: string;
    /** What an array or map holds. The checker may know more than the id says. */
    readonly element?: Type;
    /** This is a function because methods refer to their own type, which is not yet defined when they would be read. */
    readonly methods?: () => Readonly<Record<string, Method>>;
}
export interface FunctionSignature {
    readonly params: readonly Type[];
    /** The type of any further arguments. */
    readonly rest?: Type;
    readonly returns: Type;
}
export interface Method extends FunctionSignature {
    run(self: Boxed, args: Value[], budget: Budget): Value;
}
export declare const INT: Type;
export declare const UINT8: Type;
export declare const UINT64: Type;
export declare const FLOAT: Type;
/**
 * What an expression computes with. The caller's data is used as it is, so the commonest Go types are plain
 * JavaScript: a safe integer or a bigint is an int, and any other number is a float.
 */
export type Value = null | boolean | number | bigint | string | Value[] | ValueMap | Uint8Array | Date | HostFunction | Boxed;
export interface ValueMap {
    [key: string]: Value | undefined;
}
export type HostFunction = (...args: unknown[]) => unknown;
/** An int. It is a bigint only when a double cannot hold it. */
export type Int = number | bigint;
/** A value of a Go type that JavaScript has no form for. */
export declare abstract class Boxed {
    abstract get type(): Type;
    /** As Go's `%v` prints it. */
    abstract toString(): string;
    /** The value that JSON and results hold in its place. */
    abstract serialised(): Value;
}
/** A float with no fraction, such as 2.0. As a bare JavaScript number it would be taken for an int. */
export declare class WholeFloat extends Boxed {
    readonly value: number;
    constructor(value: number);
    get type(): Type;
    toString(): string;
    serialised(): Json;
}
/** A byte of a string, or a part of a version. Arithmetic turns it into an int. */
export declare class Unsigned extends Boxed {
    readonly value: Int;
    readonly bits: 8 | 64;
    constructor(value: Int, bits: 8 | 64);
    get type(): Type;
    toString(): string;
    serialised(): Json;
}
/** A number that a parse step read. It computes as its value does, and prints as its file spells it. */
export declare class SpelledNumber extends Boxed {
    readonly text: string;
    readonly value: number | bigint;
    constructor(text: string, value: number | bigint);
    get type(): Type;
    toString(): string;
    serialised(): Json;
}
export declare const withoutSpelling: (value: Value) => Value;
/** A Go type that is defined as an integer: a duration, a month or a weekday. `int()` gives its `count`. */
export declare abstract class NamedInteger extends Boxed {
    readonly count: bigint;
    constructor(count: bigint);
    serialised(): Json;
}
/** Go's nil slice: an empty array that also equals nil. */
export declare const NIL_ARRAY: Value[];
/** Go's nil map. It equals nil, and yet a key can be read from it. */
export declare const NIL_MAP: ValueMap;
export declare const isNil: (value: Value) => boolean;
/** Makes a float of a number, boxing it if it would otherwise be taken for an int. */
export declare const float: (value: number) => number | WholeFloat;
/** Overflows as an int64 does. */
export declare function wrapToInt64(value: bigint): Int;
/** The quick test for the maps that JSON and YAML give. `isMap` is the full one. */
export declare const isRecord: (value: unknown) => value is ValueMap;
/** Any object that is not an array, a boxed value, a Date or bytes counts as a map of its own properties. */
export declare function isMap(value: Value): value is ValueMap;
/** Unlike an assignment, this makes `__proto__` a key like any other. */
export declare function setKey<T>(map: Record<string, T>, key: string, value: T): void;
export {};
