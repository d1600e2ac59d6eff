import path from 'node:path'
import { type ProgramOptions, runProgram } from '../../runtime/program.ts'
import type { Environment, Runtime } from '../../runtime/runtime.ts'
import { locateRenderer } from './locate.ts'
import type { Renderer } from './releases.ts'

// How Go words a lost connection, a 429 and a 5xx, which helm and kustomize pass on when they fetch a chart or a base.
const PASSING_FAULT =
  /connection (refused|reset)|i\/o timeout|handshake timeout|429 Too Many|50\d (Internal Server|Bad Gateway|Service Unavailable|Gateway Time)/i
const TIMEOUT_MS = 10 * 60_000

/** Keeps Helm from the machine's repositories, plugins and cluster, so that every runner renders the same. */
export function helmEnvironment(home: string): Environment {
  const inHome = (...parts: string[]): string => path.join(home, ...parts)
  return {
    HELM_CACHE_HOME: inHome('cache'),
    HELM_CONFIG_HOME: home,
    HELM_DATA_HOME: inHome('data'),
    HELM_PLUGINS: inHome('plugins'),
    HELM_REPOSITORY_CACHE: inHome('cache', 'repository'),
    HELM_REPOSITORY_CONFIG: inHome('repositories.yaml'),
    HELM_REGISTRY_CONFIG: inHome('registry.json'),
    HELM_DEBUG: undefined,
    DOCKER_CONFIG: inHome('docker'),
    KUBECONFIG: inHome('no-cluster'),
  }
}

/** Helm prints why a chart repository failed among its progress, and then fails for the want of its index. */
function unreadRepositories(progress: string): string[] {
  const notices = progress.matchAll(/^\.*Unable to get an update from the "[^"]*" chart repository \((.*)\):\s+(.*)/gm)
  return [...notices].map(([, url, reason]) => `The chart repository ${url} cannot be read: ${reason}`)
}

/** What the program printed. Its warnings go to the log, and its failure is thrown in its own words. */
export async function runRenderer(
  runtime: Runtime,
  name: Renderer,
  args: string[],
  options: ProgramOptions,
): Promise<string> {
  const { code, stdout, stderr } = await runProgram(runtime, await locateRenderer(runtime, name), args, {
    timeoutMs: TIMEOUT_MS,
    ...options,
  })
  const causes = code !== 0 && stderr.includes('no cached repository') ? unreadRepositories(stdout) : []
  // Redacted before it is cut, or half a secret would get past the mask.
  const said = runtime.secrets
    .redact(causes.join('\n') || stderr)
    .trim()
    .slice(-4000)
  if (code !== 0) {
    const error = new Error(`${name} ${args[0]} failed: ${said.replace(/^Error: /, '') || `it exited with ${code}.`}`)
    throw Object.assign(error, { isPassing: PASSING_FAULT.test(said) })
  }
  if (said) runtime.log.info(said)
  return stdout
}
