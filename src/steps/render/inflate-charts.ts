// Does what Kustomize asks of `helm`.
import { realpathSync } from 'node:fs'
import path from 'node:path'
import { helmEnvironment, runRenderer } from '../../clients/renderers/run-renderer.ts'
import { ConfigError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { formatHelmOutput, parseHelmOutput } from './helm-output.ts'
import type { DeclaredChart } from './kustomization-scan.ts'

/** Removes an option from the arguments, and gives its value. */
function takeOption(args: string[], name: string): string | undefined {
  const position = args.indexOf(name)
  return position < 0 ? undefined : args.splice(position, 2)[1]
}

/** Before 5.8.2 Kustomize passes any name on, and Helm has flags that run a program. */
function refuseFlag(field: string, value: string): void {
  if (value.startsWith('-')) throw new ConfigError(`A chart's ${field} in a kustomization cannot start with "-".`)
}

export async function pullForKustomize(context: StepContext, given: string[]): Promise<string> {
  const args = given.filter((argument) => argument !== '--untar')
  const parent = takeOption(args, '--untardir') ?? ''
  const repository = takeOption(args, '--repo')
  const [reference = '', ...flags] = args
  refuseFlag('name', reference)
  if (repository !== undefined && !/^https?:\/\//i.test(repository))
    throw new ConfigError(
      `The repo of the chart ${reference} must be a URL that starts with https://, http:// or oci://.`,
    )
  const chart = repository
    ? { repository, name: reference }
    : { repository: path.posix.dirname(reference), name: path.posix.basename(reference) }
  const { pullChart } = await import('../../clients/renderers/helm-pull.ts')
  await pullChart(context, chart, parent, flags)
  return ''
}

/** The entries of `helmCharts` that `helm template` may have been given these arguments for. */
export const findDeclaredCharts = (charts: DeclaredChart[], [release, folder = '']: string[]): DeclaredChart[] =>
  charts.filter(
    ({ name, releaseName }) =>
      (releaseName || '--generate-name') === release && folder.endsWith(path.join(path.sep, name, '.')),
  )

export async function templateForKustomize(
  context: StepContext,
  [release = '', folder = '', ...flags]: string[],
  declared: DeclaredChart[],
): Promise<string> {
  if (release !== '--generate-name') refuseFlag('releaseName', release)
  // Kustomize 5.8 also passes the kustomization's namespace, where Kargo's passes only the chart's own.
  const namespace = takeOption(flags, '--namespace')
  if (namespace && (declared.length === 0 || declared.some((chart) => chart.namespace === namespace)))
    flags.push(`--namespace=${namespace}`)

  const home = await context.scratch.directory('helm')
  const render = (chosenFlags: string[]): Promise<string> =>
    runRenderer(context, 'helm', ['template', release, realpathSync.native(folder), ...chosenFlags], {
      cwd: home,
      env: helmEnvironment(home),
    })
  const withoutCRDs = flags.filter((flag) => flag !== '--include-crds')
  return formatHelmOutput(await parseHelmOutput(await render(flags), () => render(withoutCRDs)))
}
