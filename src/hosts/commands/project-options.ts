import { existsSync } from 'node:fs'
import path from 'node:path'
import { type Loaded, loadResources } from '../../resources/load.ts'
import { Project, selectProject } from '../../resources/project.ts'
import { ConfigError } from '../../values/errors.ts'
import type { OptionValues, Session } from './definition.ts'

const DEFAULT_FOLDERS = ['.waybill', 'kargo']

export const projectOptions = {
  config: {
    kind: 'list',
    placeholder: 'PATH',
    description: 'A file or folder of Kargo resources. The default is `.waybill`, else `kargo`.',
  },
  project: { kind: 'text', placeholder: 'NAME', description: 'The project, when the resources hold several.' },
} as const

/** The paths that were given, else the default folder. Empty if there is none. */
export function configPaths(given: readonly string[], { cwd }: Session): readonly string[] {
  return given.length > 0 ? given : DEFAULT_FOLDERS.filter((name) => existsSync(path.join(cwd, name))).slice(0, 1)
}

export interface OpenedProject {
  project: Project
  /** Every project's resources, among them the shared Secrets and ConfigMaps. */
  loaded: Loaded
}

/** `wanted` picks among several projects. With `optional`, having no resources at all is fine. With `deploys`, a file that may hold a gate must be readable. */
export async function openProject(
  options: OptionValues<typeof projectOptions>,
  session: Session,
  {
    wanted,
    optional,
    deploys,
  }: { wanted?: { kind: string; name: string }; optional?: boolean; deploys?: boolean } = {},
): Promise<OpenedProject> {
  const paths = configPaths(options.config, session)
  if (paths.length === 0 && !optional) {
    const setting = session.host === 'cli' ? '--config' : 'the input "config" (after actions/checkout)'
    throw new ConfigError(`There is no folder .waybill or kargo here. Name your Kargo resources with ${setting}.`)
  }
  const loaded = await loadResources(session.cwd, paths)
  const warnings = loaded.problems.filter(({ mayHoldGate }) => !(deploys && mayHoldGate))
  for (const { message, position } of warnings) session.log.warn(message, position)
  // The file may also hold the Stage that is asked for, so its fault is told before that Stage is found missing.
  const refuseDoubt = (project: Project): Project => {
    const unreadable = deploys && project.unreadableGate()
    if (unreadable) throw unreadable
    return project
  }
  refuseDoubt(new Project('', [], loaded.problems))
  return { loaded, project: refuseDoubt(selectProject(loaded, options.project, wanted)) }
}
