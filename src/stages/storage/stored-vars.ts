import type { StoredVars } from '../../ledger/records.ts'
import type { Redactor } from '../../runtime/redactor.ts'
import { type ConfigMap, type ConfigValue, freeValue, textOf, Untyped } from '../../values/config-value.ts'
import { ConfigError } from '../../values/errors.ts'
import { mapValues, ownValue } from '../../values/json.ts'
import { likelySecrets, maskURLPasswords, mayNameSecret } from './likely-secrets.ts'

/** Steps may copy a var into outputs, messages and metadata, so leaving it out of the record is not enough. */
export function registerSecretVars(vars: ConfigMap, secrets: Redactor): void {
  for (const secret of likelySecrets(mapValues(vars, freeValue))) secrets.add(secret)
}

export function storeVars(vars: ConfigMap, secrets: Redactor): StoredVars {
  return mapValues(vars, (value, name) => {
    const text = textOf(value)
    if (mayNameSecret(name) || secrets.contains(text) || maskURLPasswords(text) !== text) return {}
    return value instanceof Untyped ? { text: value.text } : { value: freeValue(value) }
  })
}

/** Those whose values were stored. */
export function keptVars(stored: StoredVars): ConfigMap {
  const kept = Object.entries(stored).flatMap(([name, { text, value }]): [string, ConfigValue][] => {
    const restored = text === undefined ? value : new Untyped(text)
    return restored === undefined ? [] : [[name, restored]]
  })
  return Object.fromEntries(kept)
}

/** The vars that a promotion began with. `given` supplies only those that were not stored. */
export function restoreVars(stored: StoredVars, given: ConfigMap): ConfigMap {
  const known = { ...given, ...keptVars(stored) }
  return mapValues(stored, (_, name) => {
    const restored = ownValue(known, name)
    if (restored !== undefined) return restored
    throw new ConfigError(`The var "${name}" may be a secret, so it was not stored with the promotion. Give it again.`)
  })
}

/** Whether `given` asks for anything that the promotion was not begun with. */
export function contradicts(given: ConfigMap, stored: StoredVars): boolean {
  const kept = keptVars(stored)
  return Object.entries(given).some(([name, value]) => {
    const before = ownValue(kept, name)
    return before === undefined ? !Object.hasOwn(stored, name) : textOf(before) !== textOf(value)
  })
}
