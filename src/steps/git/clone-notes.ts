import { existsSync } from 'node:fs'
import path from 'node:path'
import type { StepContext } from '../context.ts'

const PREFIX = 'clone at '

export const rememberClone = (notes: StepContext['notes'], root: string): void => void notes.set(PREFIX + root, true)

/** The folders that git-clone has filled, and that no later step has deleted. */
export const clonesIn = (notes: StepContext['notes']): string[] =>
  [...notes.keys()]
    .flatMap((key) => (key.startsWith(PREFIX) ? key.slice(PREFIX.length) : []))
    .filter((root) => existsSync(path.join(root, '.git')))
