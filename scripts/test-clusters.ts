// Runs the tests named *.clusters.test.ts in Linux namespaces of their own. Arguments go to vitest.
//
// The network namespace has only loopback. The process namespace is what stops the servers: when its first process
// ends, for whatever reason, the kernel kills all the others. Their files are in memory, and go with them.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { CLUSTER_TOOLS, TEST_TOOLS, TOOLS } from './tools/list.ts'
import { provide } from './tools/provide.ts'
import { fileOf } from './tools/tool.ts'

const SHARED_TOOLS = ['etcd', 'kube-apiserver', 'helm4', 'kustomize', 'ip', 'openssl']
// These two options pass this script's death on, even one by SIGKILL: first to unshare, and then into the namespace.
const DIE_WITH_PARENT = ['--pdeathsig', 'KILL', 'unshare', '--kill-child']
const NAMESPACES = ['--map-root-user', '--net', '--pid', '--fork', '--mount-proc']
// The shell stays as the first process, since that one has to collect orphans, which Node does not do.
const PREPARE_AND_RUN = '"$0" link set lo up && mount -t tmpfs tmpfs "$TMPDIR" && "$@"; exit $?'

if (process.platform !== 'linux') throw new Error('The cluster tests need Linux, for its namespaces.')
await provide({ ...Object.fromEntries(SHARED_TOOLS.map((name) => [name, TEST_TOOLS[name]])), ...CLUSTER_TOOLS })

const root = path.join(import.meta.dirname, '..')
const vitest = [process.execPath, 'node_modules/vitest/vitest.mjs', 'run', '--config=vitest.clusters.config.ts']
const shell = ['sh', '-c', PREPARE_AND_RUN, fileOf('ip', TOOLS.ip), ...vitest, ...process.argv.slice(2)]
const temp = mkdtempSync(path.join(os.tmpdir(), 'wb-'))
try {
  const tests = spawn('setpriv', [...DIE_WITH_PARENT, ...NAMESPACES, ...shell], {
    cwd: root,
    env: { ...process.env, TMPDIR: temp },
    stdio: ['ignore', 'inherit', 'inherit'],
  })
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => tests.kill('SIGKILL'))
  const [code] = await once(tests, 'exit')
  process.exitCode = code ?? 1
} finally {
  rmSync(temp, { recursive: true })
}
