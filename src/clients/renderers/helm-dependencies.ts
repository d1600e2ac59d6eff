import type { Runtime } from '../../runtime/runtime.ts'
import type { CredentialSource } from '../credential.ts'
import { type ChartDependency, withHelmHome } from './helm-home.ts'
import { runRenderer } from './run-renderer.ts'

// Helm prints this and exits with 0 when an archive that it saved is cut off, as on a full disk.
const SKIPPED_ARCHIVE = /(?:Could not verify \S.*? for moving|Unable to move ).*?(?= \(Skipping\))/

/** Runs `helm dependency update`, which resolves the versions again, or `build`, which takes them from the lock file. */
export const fetchChartDependencies = (
  runtime: Runtime & { credentials: CredentialSource },
  chart: string,
  dependencies: ChartDependency[],
  mode: 'update' | 'build',
): Promise<void> =>
  withHelmHome(runtime, dependencies, async ({ env, flags }) => {
    const progress = await runRenderer(runtime, 'helm', ['dependency', mode, ...flags, '.'], { cwd: chart, env })
    const [skipped] = SKIPPED_ARCHIVE.exec(progress) ?? []
    if (skipped) throw new Error(`helm dependency failed: ${skipped}. The archive is damaged, or the disk is full.`)
  })
