// Reads the fields of a kustomization or of a built-in plugin's configuration. Kustomize ignores their case.
import { isJsonObject, type Json } from '../../values/json.ts'

function valuesAt(value: Json, [key, ...rest]: string[]): Json[] {
  if (Array.isArray(value)) return value.flatMap((item) => valuesAt(item, key === undefined ? [] : [key, ...rest]))
  if (key === undefined) return [value]
  const foldCase = (name: string): string => name.toUpperCase().toLowerCase()
  return isJsonObject(value)
    ? Object.entries(value).flatMap(([name, item]) => (foldCase(name) === foldCase(key) ? valuesAt(item, rest) : []))
    : []
}

/** `fields` is a list of dotted paths, separated by spaces. */
export const valuesOfFields = (value: Json, fields: string): Json[] =>
  fields.split(' ').flatMap((field) => valuesAt(value, field.split('.')))

export const stringsOfFields = (value: Json, fields: string): string[] =>
  valuesOfFields(value, fields).filter((item) => typeof item === 'string')
