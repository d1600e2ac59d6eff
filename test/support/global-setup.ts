import { mkdtempSync, rmSync } from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { refuseOutsideRequests } from './no-outside.ts'

/** One folder for every test's files, since a worker may be ended before it can clean up. */
export default async function setup() {
  const root = mkdtempSync(path.join(os.tmpdir(), 'wb-'))
  process.env.WAYBILL_TEST_TEMP = root
  const closeProxy = await refuseOutsideRequests()
  return () => {
    closeProxy()
    rmSync(root, { recursive: true, force: true, maxRetries: 3 })
  }
}
