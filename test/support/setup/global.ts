import { mkdtempSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import os from 'node:os'
import path from 'node:path'
import { hideCloudPrograms } from '../fake-programs.ts'
import { refuseOutsideRequests } from '../no-outside.ts'

/** One folder for every test's files, since a worker may be ended before it can clean up. */
export default async function setup() {
  const root = mkdtempSync(path.join(os.tmpdir(), 'wb-'))
  process.env.WAYBILL_TEST_TEMP = root
  hideCloudPrograms(root)
  const closeProxy = await refuseOutsideRequests()
  return async () => {
    closeProxy()
    // This takes seconds, and must not block vitest while it ends its workers.
    await rm(root, { recursive: true, force: true, maxRetries: 3 })
  }
}
