import path from 'node:path'
import { expect, test } from 'vitest'
import { findProgramOnPath } from '../../src/runtime/program-path.ts'
import { cleanEnv } from './runtime.ts'

test.skipIf(process.platform === 'win32').each(['aws', 'gcloud', 'az'])(
  'a test finds a fake %s, and not an installed one',
  (name) => {
    expect(path.basename(path.dirname(findProgramOnPath(name, cleanEnv())))).toBe('fake-cloud-programs')
  },
)
