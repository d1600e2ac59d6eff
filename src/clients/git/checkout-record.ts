import { readFile } from 'node:fs/promises'
import path from 'node:path'
import * as v from 'valibot'
import { replaceFile } from '../../runtime/atomic-file.ts'

const RECORD_FILE = 'waybill.json'

const recordSchema = v.object({
  url: v.string(),
  insecureSkipTLSVerify: v.boolean(),
  blobless: v.boolean(),
  author: v.object({ name: v.string(), email: v.string() }),
  /** Whether the author has a signing key. The key itself is never written here. */
  signs: v.boolean(),
  /** `promotion` and `step` identify the promotion, and the run of the step in it, that made the checkout. */
  promotion: v.string(),
  step: v.string(),
  /** The checkout was made again to replace a lost one, whose commits may have been pushed already. */
  replayed: v.boolean(),
  /** The commit that was checked out. Absent until the checkout is complete. */
  start: v.optional(v.string()),
  /** The branch that git-clone created at `start`, because the remote did not have it. */
  createdBranch: v.optional(v.string()),
})

/** What git-clone leaves in `.git` for later steps, which may run in other processes. */
export type CheckoutRecord = v.InferOutput<typeof recordSchema>

/** Returns undefined for a work tree that git-clone did not make. */
export async function readCheckoutRecord(gitDirectory: string): Promise<CheckoutRecord | undefined> {
  try {
    return v.parse(recordSchema, JSON.parse(await readFile(path.join(gitDirectory, RECORD_FILE), 'utf8')))
  } catch {
    return undefined
  }
}

export function writeCheckoutRecord(gitDirectory: string, record: CheckoutRecord): Promise<void> {
  return replaceFile(path.join(gitDirectory, RECORD_FILE), JSON.stringify(record, undefined, 2))
}
