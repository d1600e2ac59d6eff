import path from 'node:path'
import { type ProgramOptions, runProgram } from '../../runtime/program.ts'
import type { Environment, Runtime } from '../../runtime/runtime.ts'
import { locateRenderer } from './locate.ts'
import type { Renderer } from './releases.ts'

// Go's messages for a lost connection, a 429 and a 5xx. Helm and Kustomize print them when a fetch fails.
const TRANSIENT_ERROR =
  /connection (refused|reset)|i\/o timeout|handshake timeout|429 Too Many|50\d (Internal Server|Bad Gateway|Service Unavailable|Gateway Time)/i
// Kustomize says these of the `--reorder` flag, which is Waybill's choice and not the user's.
const REORDER_NOTICES = /^(Flag --reorder has been deprecated|.*Sorting order is set both in).*\n?/gm
const TIMEOUT_MS = 10 * 60_000

/** Isolates Helm from the machine's repositories, plugins and cluster, so that every runner renders the same. */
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

/** Helm prints why it could not read a chart repository on stdout. Its error says only that the index is missing. */
function chartRepositoryErrorsIn(progress: string): string[] {
  const notices = progress.matchAll(/^\.*Unable to get an update from the "[^"]*" chart repository \((.*)\):\s+(.*)/gm)
  return [...notices].map(([, url, reason]) => `The chart repository ${url} cannot be read: ${reason}`)
}

/** Runs helm or kustomize and returns its stdout. Its stderr is logged, or becomes the error if the program fails. */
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
  // `helm repo update` exits with 0 in Helm 3 even if it could read nothing.
  const lacksIndex = args[0] === 'repo' || (code !== 0 && stderr.includes('no cached repository'))
  const causes = lacksIndex ? chartRepositoryErrorsIn(stdout) : []
  // Secrets are redacted before the text is shortened, because half a secret would no longer be recognised.
  const errorOutput = runtime.secrets
    .redact(causes.join('\n') || stderr.replace(REORDER_NOTICES, ''))
    .trim()
    .slice(-4000)
  if (code !== 0 || causes.length > 0) {
    const error = new Error(
      `${name} ${args[0]} failed: ${errorOutput.replace(/^Error: /, '') || `it exited with ${code}.`}`,
    )
    throw Object.assign(error, { isPassing: TRANSIENT_ERROR.test(errorOutput) })
  }
  if (errorOutput) runtime.log.info(errorOutput)
  return stdout
}
