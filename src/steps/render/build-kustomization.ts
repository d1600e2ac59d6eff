import path from 'node:path'
import { locateRenderer } from '../../clients/renderers/locate.ts'
import { PINNED } from '../../clients/renderers/releases.ts'
import { runKustomize } from '../../clients/renderers/run-kustomize.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { isPathInside } from '../../runtime/workspace.ts'
import { messageOf, TerminalError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { createViewThatClearsMark, namespaceReachesCharts } from './chart-namespaces.ts'
import { findDeclaredCharts, pullForKustomize, templateForKustomize } from './inflate-charts.ts'
import { KustomizationScan } from './kustomization-scan.ts'
import type { RemoteBases } from './remote-bases.ts'

const NAMESPACE_FAULT = "This kustomize leaves a chart's objects without the kustomization's namespace, as 5.8 does."

async function withPinnedKustomize(context: StepContext): Promise<Runtime> {
  const runtime = { ...context, env: { ...context.env, WAYBILL_KUSTOMIZE_VERSION: PINNED.kustomize } }
  await locateRenderer(runtime, 'kustomize').catch((cause: unknown) => {
    const message = `${NAMESPACE_FAULT} This build needs ${PINNED.kustomize} in its place. ${messageOf(cause)}`
    throw cause instanceof TerminalError ? new TerminalError(message, { cause }) : new Error(message, { cause })
  })
  context.log.info(`${NAMESPACE_FAULT} Using ${PINNED.kustomize} in its place.`)
  return runtime
}

/** Chooses a Kustomize and a folder with which every namespace reaches the objects of charts. */
async function planBuild(
  context: StepContext,
  scan: KustomizationScan,
  folder: string,
): Promise<{ runtime: Runtime; folder: string; view?: string }> {
  const { workspace } = context
  const isAtRisk = scan.charts.length > 0 && (scan.namespacesCharts.size > 0 || scan.remoteNamespacesCharts)
  if (!isAtRisk || !isPathInside(workspace.root, folder) || (await namespaceReachesCharts(context)))
    return { runtime: context, folder }
  // The view cannot change a remote base, since Kustomize asks git for its commit.
  if (scan.remoteNamespacesCharts || !(await namespaceReachesCharts(context, { clearsMark: true })))
    return { runtime: await withPinnedKustomize(context), folder }
  const view = await createViewThatClearsMark(context, scan)
  return { runtime: context, folder: path.join(view, workspace.relative(folder)), view }
}

/** Checks a kustomization's paths, fetches its bases and charts, and gives what Kargo would render. */
export async function buildKustomization(
  context: StepContext,
  root: string,
  { kubeVersion, apiVersions }: { kubeVersion?: string; apiVersions: string[] },
): Promise<string> {
  const flags = apiVersions.map((version) => `--helm-api-versions=${version}`)
  if (kubeVersion) flags.push(`--helm-kube-version=${kubeVersion}`)
  let remoteBases: RemoteBases | undefined

  async function build(source: string): Promise<string> {
    let hasUnscannedChart = false
    async function helm([command, ...args]: string[]): Promise<string> {
      if (command === 'pull') return pullForKustomize(context, args)
      const declared = findDeclaredCharts(scan.charts, args)
      hasUnscannedChart ||= declared.length === 0
      return templateForKustomize(context, args, declared)
    }
    const run = async (runtime: Runtime, folder: string): Promise<string> =>
      runKustomize(runtime, folder, { helm, flags, env: await remoteBases?.environment() }).catch((error: unknown) => {
        throw remoteBases?.explain(error) ?? error
      })

    const { runtime, folder, view } = await planBuild(context, scan, source)
    const output = await run(runtime, folder).catch((error: unknown) => {
      // The user knows the files by their paths in the workspace.
      if (view && error instanceof Error) error.message = error.message.replaceAll(view, context.workspace.root)
      throw error
    })
    // The scan does not see into a submodule of a remote base, so it cannot tell whether a namespace applies there.
    const isInDoubt = hasUnscannedChart && !(await namespaceReachesCharts(runtime))
    return isInDoubt ? run(await withPinnedKustomize(context), source) : output
  }

  const scan: KustomizationScan = new KustomizationScan(context.workspace, {
    build,
    async checkOut(base) {
      remoteBases ??= new (await import('./remote-bases.ts')).RemoteBases(context)
      return remoteBases.checkOut(base)
    },
  })
  await scan.scan(root)
  return build(root)
}
