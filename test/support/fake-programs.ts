import { mkdirSync, writeFileSync } from 'node:fs'
import path from 'node:path'

/** Writes each shell script as a program in `folder`, and gives a PATH that begins with it. */
export function pathWithFakePrograms(folder, scripts) {
  mkdirSync(folder, { recursive: true })
  for (const [name, script] of Object.entries(scripts))
    writeFileSync(path.join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 })
  return folder + path.delimiter + process.env.PATH
}

/** Waybill asks these programs for a login. No test may reach the ones that this machine has installed. */
export function hideCloudPrograms(root) {
  const refusal = 'echo "this fake has no login" >&2; exit 1'
  const scripts = { aws: refusal, gcloud: refusal, az: refusal }
  process.env.PATH = pathWithFakePrograms(path.join(root, 'fake-cloud-programs'), scripts)
}
