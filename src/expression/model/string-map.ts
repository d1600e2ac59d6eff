// Go's `map[string]string`, as Kargo gives annotations, Secrets and ConfigMaps. A key that it lacks reads as "".
import type { Value } from './value.ts'

const DESCRIPTION = Symbol('description')

/** A copy of the map whose missing keys read as "". `description` names it in a warning, as in `ConfigMap "site"`. */
export const goStringMap = <T extends object>(map: T, description: string): T =>
  Object.defineProperty({ ...map }, DESCRIPTION, { value: description })

/** Undefined unless `goStringMap` made the value. */
export const descriptionOfStringMap = (value: Value): string | undefined =>
  (value as { [DESCRIPTION]?: string } | null)?.[DESCRIPTION]
