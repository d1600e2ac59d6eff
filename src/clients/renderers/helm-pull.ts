import { mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises'
import path from 'node:path'
import type { Runtime } from '../../runtime/runtime.ts'
import type { CredentialSource } from '../credential.ts'
import { ociURLOf, withHelmHome } from './helm-home.ts'
import { runRenderer } from './run-renderer.ts'

/** Unpacks a chart into `parent`, whole or not at all. `flags` choose its version. */
export async function pullChart(
  runtime: Runtime & { credentials: CredentialSource },
  chart: { repository: string; name: string },
  parent: string,
  flags: string[],
): Promise<void> {
  await mkdir(parent, { recursive: true })
  // Kustomize takes any folder of the chart's name for the chart, so half of one must never have that name.
  const unpacked = await mkdtemp(path.join(parent, '.waybill-'))
  try {
    await withHelmHome(runtime, [chart], async ({ env, flags: homeFlags, repositoryNames: [repositoryName] }) => {
      // `helm pull --repo URL` takes a login only as arguments, so the repository goes by its name in the home.
      if (repositoryName) await runRenderer(runtime, 'helm', ['repo', 'update'], { env })
      const reference = repositoryName ? `${repositoryName}/${chart.name}` : ociURLOf(chart)
      const args = ['pull', '--untar', `--untardir=${unpacked}`, ...homeFlags, ...flags, '--', reference]
      await runRenderer(runtime, 'helm', args, { env })
    })
    for (const name of await readdir(unpacked)) await rename(path.join(unpacked, name), path.join(parent, name))
  } finally {
    await rm(unpacked, { recursive: true, force: true })
  }
}
