// Plans the files that `waybill init` writes: workflows, and Kargo resources if the repository has none.
import { lstat, mkdir } from 'node:fs/promises'
import path from 'node:path'
import { parseRefName } from '../clients/git/ref-name.ts'
import { withoutUserInfo } from '../resources/repo-url.ts'
import { replaceFile } from '../runtime/atomic-file.ts'
import { ConfigError } from '../values/errors.ts'
import { slugify } from './environments.ts'
import { findHelmValuesFiles } from './helm-values-files.ts'
import { findKargoProjects } from './kargo-projects.ts'
import { findKustomizeOverlays } from './kustomize-overlays.ts'
import { type PlannedPipeline, planPipelines } from './pipelines.ts'
import type { LocalRepository } from './repository.ts'
import { resourceFiles } from './resource-files.ts'
import { type WaybillReference, workflowFiles, type WorkflowProject } from './workflow-files.ts'

export interface ScaffoldOptions {
  waybill: WaybillReference
  config: readonly string[]
  project: string | undefined
  repoURL: string | undefined
  branch: string | undefined
  images: string[]
}

export interface Scaffold {
  projects: WorkflowProject[]
  /** Empty where the repository has Kargo resources of its own. */
  pipelines: PlannedPipeline[]
  /** Pairs of a file's path and its text. */
  files: [string, string][]
}

async function planFromFolderLayout(repository: LocalRepository, options: ScaffoldOptions): Promise<Scaffold> {
  const imageConfigs = [...(await findKustomizeOverlays(repository)), ...(await findHelmValuesFiles(repository))]
  const pipelines = planPipelines(imageConfigs, options.images)
  if (pipelines.length === 0) {
    const image = options.images.length > 0 ? options.images.join(' or ') : 'an image'
    throw new ConfigError(
      `There is no Kargo Stage here, and no environment's overlay or values file with ${image}. ` +
        'Paths such as overlays/dev/kustomization.yaml, values-dev.yaml and envs/dev/values.yaml are recognised.',
    )
  }
  const repoURL = options.repoURL ?? (await repository.originURL())
  if (!repoURL) throw new ConfigError('There is no git remote "origin". Name the repository with --repo-url.')
  const settings = {
    project: slugify(options.project ?? path.basename(repoURL, '.git')) || 'default',
    repoURL: withoutUserInfo(repoURL),
    branch: parseRefName('branch', options.branch ?? (await repository.defaultBranch())),
  }
  const stages = pipelines.flatMap((pipeline) => pipeline.stages.map(({ name }) => name))
  const workflowProject = { project: undefined, config: ['.waybill'], stages, steps: [] }
  return { projects: [workflowProject], pipelines, files: resourceFiles(pipelines, settings) }
}

/** Plans workflows for the repository's Kargo projects. If it has none, resources are planned from its folders too. */
export async function planScaffold(repository: LocalRepository, options: ScaffoldOptions): Promise<Scaffold> {
  const existingProjects = await findKargoProjects(repository, options)
  if (existingProjects.length === 0 && options.config.length > 0)
    throw new ConfigError(`There is no Stage in ${options.config.join(' or ')}.`)
  const { projects, pipelines, files } =
    existingProjects.length > 0
      ? { projects: existingProjects, pipelines: [], files: [] }
      : await planFromFolderLayout(repository, options)
  return {
    projects,
    pipelines,
    files: [...files, ...projects.flatMap((workflowProject) => workflowFiles(workflowProject, options.waybill))],
  }
}

/** Never overwrites: gives false if something is already at the path, even a broken link. */
export async function writeNewFile(file: string, text: string, dryRun: boolean): Promise<boolean> {
  if (await lstat(file).catch(() => undefined)) return false
  if (dryRun) return true
  await mkdir(path.dirname(file), { recursive: true })
  await replaceFile(file, text)
  return true
}
