// The runner only warns of an input that an action does not declare. With `dry_run: true`, it would deploy for real.
import { distance } from 'fastest-levenshtein'
import { ConfigError } from '../../values/errors.ts'

const bare = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '')
const sortedLetters = (name: string): string => [...name].sort().join('')

/** Stricter than a suggestion in an error message, since this stops a workflow that may have worked. */
function isNearMiss(typed: string, declared: string): boolean {
  const [left, right] = [bare(typed), bare(declared)]
  const edits = distance(left, right)
  if (edits === 0 || (edits === 2 && sortedLetters(left) === sortedLetters(right))) return true
  return right.length >= 4 && edits <= (right.length >= 9 ? 2 : 1)
}

/** `given` are the names of the inputs that have a value. An action that `changesLedger` cannot ignore `dry-run` either. */
export function refuseMisspeltInputs(given: string[], declared: string[], changesLedger = false): void {
  for (const typed of given.map((name) => name.toLowerCase()).filter((name) => !declared.includes(name))) {
    const meant =
      declared.find((name) => bare(name) === bare(typed)) ?? declared.find((name) => isNearMiss(typed, name))
    if (meant) throw new ConfigError(`There is no input "${typed}". Did you mean "${meant}"? Nothing was done.`)
    if (changesLedger && isNearMiss(typed, 'dry-run'))
      throw new ConfigError(`This action has no dry run, so with "${typed}" it does nothing. Remove that input.`)
  }
}
