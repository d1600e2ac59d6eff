import type { Pattern } from '../builtins/re2.js';
import { Budget } from '../limits.js';
import type { Value, ValueMap } from '../model/value.js';
import type { Zone } from '../time/zone.js';
/** What running code needs of the settings that its expression was compiled with. */
export interface FrameSettings {
    compilePattern: (source: string) => Pattern;
    signal: AbortSignal | undefined;
    zone: Zone | undefined;
}
/** The state of one evaluation. */
export declare class Frame extends Budget {
    readonly env: ValueMap;
    readonly settings: FrameSettings;
    /** Where an error is reported. Compiled nodes set it before anything that can fail; fast paths skip that. */
    errorOffset: number;
    /** `#`, `#index` and `#acc` of the innermost predicate. */
    element: Value;
    index: number;
    accumulator: Value;
    /** The values of `let`, by depth. */
    variables: Value[] | undefined;
    /** Maps each quoted text that `quote()`, `unsafeQuote()`, `asJSON()` or `asYAML()` gave to the text inside it. */
    quoted: Map<string, string> | undefined;
    /** The keys that a Go map of strings lacked, and whose "" was used and not just tested. */
    missingKeys: {
        key: string;
        map: string;
        known: string[];
    }[] | undefined;
    constructor(env: ValueMap, settings: FrameSettings);
}
/** A node of the syntax tree, compiled to a function that evaluates it. */
export interface CompiledNode {
    (frame: Frame): Value;
    /** Its value, if that is known at compile time. */
    constant?: Value;
}
export declare function constant(value: Value): CompiledNode;
