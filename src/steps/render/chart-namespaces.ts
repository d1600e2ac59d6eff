// From 5.8.0 on, Kustomize marks each object of a chart with an annotation, and gives no `namespace` to what is marked.
// Such a Kustomize builds a view of the workspace in which a component clears the mark before a namespace is set.
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import path from 'node:path'
import { runKustomize } from '../../clients/renderers/run-kustomize.ts'
import { readYamlDocuments, updateYaml } from '../../documents/yaml.ts'
import { readTextFile } from '../../resources/loading/text-file.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { isPathInside, type Workspace } from '../../runtime/workspace.ts'
import { isJsonObject } from '../../values/json.ts'
import { stringsOfFields } from './kustomization-fields.ts'
import type { KustomizationScan } from './kustomization-scan.ts'

const MARK = 'internal.config.kubernetes.io/helm-generated'
const CLEAR_MARK = {
  apiVersion: 'builtin',
  kind: 'AnnotationsTransformer',
  metadata: { name: 'clear-helm-generated' },
  annotations: { [MARK]: 'false' },
  fieldSpecs: [{ path: 'metadata/annotations' }],
}

function writeKustomization(folder: string, kustomization: object): string {
  mkdirSync(folder, { recursive: true })
  writeFileSync(path.join(folder, 'kustomization.yaml'), JSON.stringify(kustomization))
  return folder
}

const writeComponent = (parent: string): string =>
  writeKustomization(path.join(parent, 'component'), {
    apiVersion: 'kustomize.config.k8s.io/v1alpha1',
    kind: 'Component',
    transformers: [JSON.stringify(CLEAR_MARK)],
  })

/** Tries Kustomize on a chart of one object. Its version would say nothing of a later release or a custom build. */
export async function namespaceReachesCharts(runtime: Runtime, { clearsMark = false } = {}): Promise<boolean> {
  const parent = await runtime.scratch.directory('kustomize')
  const component = path.basename(writeComponent(parent))
  const folder = writeKustomization(path.join(parent, 'trial'), {
    namespace: 'trial',
    helmCharts: [{ name: 'chart', releaseName: 'trial' }],
    components: clearsMark ? [`../${component}`] : [],
  })
  mkdirSync(path.join(folder, 'charts/chart'), { recursive: true })
  writeFileSync(path.join(folder, 'charts/chart/values.yaml'), '{}')
  const object = 'apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: trial\n'
  const output = await runKustomize(runtime, folder, { helm: () => Promise.resolve(object) })
  return output === `${object}  namespace: trial\n`
}

/** The real folders on the way to each of these paths, from the workspace's root on. */
function foldersLeadingTo(workspace: Workspace, paths: Iterable<string>): Set<string> {
  const folders = new Set<string>()
  const visited = new Set<string>()
  const visit = (folder: string): void => {
    if (visited.has(folder) || !isPathInside(workspace.root, folder)) return
    visited.add(folder)
    const real = realpathSync.native(folder)
    if (real === folder) folders.add(folder)
    visit(real)
    visit(path.dirname(folder))
  }
  for (const folder of paths) visit(folder)
  return folders
}

async function withComponentFirst(workspace: Workspace, file: string, component: string): Promise<string> {
  const name = workspace.relative(file)
  const text = await readTextFile(file, name)
  const [kustomization = null] = readYamlDocuments(text, name)
  const keys = isJsonObject(kustomization) ? Object.keys(kustomization) : []
  const key = keys.find((candidate) => candidate.toLowerCase() === 'components') ?? 'components'
  const value = [component, ...stringsOfFields(kustomization, 'components')]
  return updateYaml(text, name, [{ key: [key], value, create: true }])
}

/** Gives the view's root. Only the folders that lead to a kustomization are its own; all else links to the workspace. */
export async function createViewThatClearsMark(
  { workspace, scratch }: Runtime & { workspace: Workspace },
  scan: KustomizationScan,
): Promise<string> {
  const parent = await scratch.directory('kustomize')
  const component = writeComponent(parent)
  const inView = (file: string): string => path.join(parent, 'workspace', workspace.relative(file))
  const folders = foldersLeadingTo(workspace, scan.folders)
  for (const folder of folders) {
    mkdirSync(inView(folder), { recursive: true })
    for (const file of readdirSync(folder).map((name) => path.join(folder, name))) {
      if (folders.has(file) || !existsSync(file)) continue
      const real = realpathSync.native(file)
      if (scan.namespacesCharts.has(file))
        writeFileSync(inView(file), await withComponentFirst(workspace, file, path.relative(inView(folder), component)))
      // Windows lets anyone link to a folder, but not to a file.
      else if (process.platform === 'win32' && statSync(real).isFile()) copyFileSync(real, inView(file))
      else symlinkSync(folders.has(real) ? inView(real) : real, inView(file), 'junction')
    }
  }
  return inView(workspace.root)
}
