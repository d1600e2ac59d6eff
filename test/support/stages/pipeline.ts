// A pipeline with real steps, real git for the ledger and the deploy repository, and a fake registry.
import { onTestFinished } from 'vitest'
import { createRemote } from '../git.ts'
import { image } from '../registry/artifacts.ts'
import { startFakeRegistry } from '../registry/fake-registry.ts'
import { fakeClock, tempDir, writeFiles } from '../runtime.ts'
import { commandsIn } from './commands.ts'
import { autoPromote, manifest, stage, yamlOf } from './manifests.ts'
import { STATE } from './site.ts'

/** The steps that write `value` to the Stage's file, up to the commit. */
export const editSteps = (repoURL, value) => [
  { uses: 'git-clone', config: { repoURL, checkout: [{ branch: 'main', path: 'deploy' }] } },
  { uses: 'yaml-update', config: { path: 'deploy/${{ ctx.stage }}.yaml', updates: [{ key: 'image', value }] } },
  { uses: 'git-commit', config: { path: 'deploy', message: 'Promote to ${{ ctx.stage }}' } },
]
export const PUSH = { uses: 'git-push', config: { path: 'deploy' } }
export const STAGE_FILES = Object.fromEntries(
  ['dev', 'qa', 'staging', 'prod', 'live'].map((name) => [`${name}.yaml`, 'image: none\n']),
)

/** dev feeds prod, and only dev is automatic, until `configure` is given other manifests. */
export async function createPipeline({ field = 'Tag', subscription = {}, clock = fakeClock() } = {}) {
  const registry = await startFakeRegistry({}, { auth: 'none', intercept: (...call) => registry.answer?.(...call) })
  onTestFinished(registry.close)
  const { repoURL } = registry
  const [deploy, state, cwd] = [createRemote(STAGE_FILES), createRemote(null), tempDir()]
  const steps = [...editSteps(deploy.url, `\${{ imageFrom("${repoURL}").${field} }}`), PUSH]
  const warehouse = manifest('Warehouse', 'shop', { subscriptions: [{ image: { repoURL, ...subscription } }] })
  const configure = (...manifests) => writeFiles(cwd, { '.waybill/project.yaml': yamlOf(manifests) })
  const stageOf = (name, options = {}) => stage(name, { steps, ...options })
  configure(warehouse, stageOf('dev'), stageOf('prod', { stages: ['dev'] }), autoPromote('dev'))
  const run = commandsIn([], { state: state.url, cwd, clock })
  let builds = 0
  return {
    ...{ registry, deploy, state, cwd, clock, steps, warehouse, configure, stage: stageOf },
    /** In the line, `app:` stands for the image's repository. */
    run: (line) => run(line.replaceAll(' app:', ` ${repoURL}:`)),
    push: (tag, options = {}) => (registry.tags[tag] = image(`build ${++builds}`, options)).digest,
    deployed: (name) => /^image: "?([^"\n]*)/.exec(deploy.show(`${name}.yaml`))[1],
    history: () => state.git('log', '--patch', STATE),
  }
}
