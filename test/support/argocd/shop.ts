// What one scenario works with: a repository, an Application that deploys it, and a Stage that updates that.
import { parseArguments } from '../../../src/hosts/cli/arguments.ts'
import { COMMANDS } from '../../../src/hosts/command-registry.ts'
import { systemClock } from '../../../src/runtime/clock.ts'
import { answerWithGit, createRemote } from '../git.ts'
import { waitUntil } from '../programs.ts'
import { tempDir, testRuntime } from '../runtime.ts'
import { listen } from '../server.ts'
import { IMAGE, stage, yamlOf } from '../stages/manifests.ts'
import { SHOP_CHART, shopValues } from './shop-chart.ts'

const LONGEST_POLL_MS = 5000

/** Serves the repositories that `createRepository` makes. */
export async function serveRepositories() {
  const [parent, remotes] = [tempDir(), new Map()]
  const server = await listen((request, response) => answerWithGit(parent, request, response))
  function createRepository(name, files) {
    const remote = { ...createRemote(files, { parent, name: `${name}.git` }), repoURL: `${server.url}/${name}.git` }
    remotes.set(remote.repoURL, remote)
    return remote
  }
  return { createRepository, remoteAt: (repoURL) => remotes.get(repoURL), close: server.close }
}

/**
 * Runs a command in this process, with short polls. Each reaction is a pattern and a function, which runs once, in the
 * first pause after a line of the log has matched. It may call `skip(ms)` to move the clock on, so that a timeout ends
 * when the scenario says, however busy the machine is.
 */
async function runCommand([name, ...args], { cwd, env, pollMs, reactions }) {
  const waiting = [...reactions]
  let skippedMs = 0
  const clock = {
    now: () => new Date(Date.now() + skippedMs),
    async sleep(milliseconds, signal) {
      if (milliseconds > LONGEST_POLL_MS) return systemClock.sleep(milliseconds, signal)
      const isDue = waiting.length > 0 && session.lines.some((line) => waiting[0][0].test(line))
      if (isDue) await waiting.shift()[1]((ms) => void (skippedMs += ms))
      return systemClock.sleep(Math.min(milliseconds, pollMs), signal)
    },
  }
  const session = { ...testRuntime({ env, clock }), host: 'cli', cwd, actor: 'octo' }
  const { default: command } = await COMMANDS.find(({ cli }) => cli === name).load()
  const { json } = await command.run(parseArguments(args, command.options), session)
  const log = session.lines.join('\n')
  if (waiting.length > 0) throw new Error(`No line matched ${waiting[0][0]} before ${name} ended:\n${log}`)
  return { ...json, log }
}

let shopCount = 0

/**
 * Gives a shop that runs 1.0.0. `source` goes into the Application's source, and `otherSources` follow that one.
 * `createdBy` names the function of the installation that creates the Application.
 */
export async function createShop(
  { installation, repositories, transport },
  { source = {}, otherSources = undefined, automated = undefined, createdBy = 'createApplication' } = {},
) {
  const name = `shop-${++shopCount}`
  const repository = repositories.createRepository(name, SHOP_CHART)
  const { repoURL } = repository
  const first = { repoURL, path: 'chart', targetRevision: 'main', ...source }
  const others = otherSources?.map((other) => ({ repoURL, targetRevision: 'main', ...other }))
  await installation.createProject(name)
  const creator = await installation[createdBy]({
    apiVersion: 'argoproj.io/v1alpha1',
    kind: 'Application',
    metadata: { name, namespace: 'argocd', annotations: { 'kargo.akuity.io/authorized-stage': 'shop:prod' } },
    spec: {
      project: name,
      ...(others ? { sources: [first, ...others] } : { source: first }),
      destination: { server: 'https://kubernetes.default.svc', namespace: name },
      ...(automated && { syncPolicy: { automated } }),
    },
  })
  const callArgoCD = (method, suffix, body) => installation.callAsAdmin(method, `applications/${name}${suffix}`, body)
  const state = createRemote(null).url

  const shop = {
    name,
    repoURL,
    creator,
    callArgoCD,
    read: () => callArgoCD('GET', ''),
    /** As a webhook has Argo CD do. */
    refresh: () => callArgoCD('GET', '?refresh=normal'),
    /** Gives the Application once it has no operation, and `isReached` says so. */
    settle: (isReached = () => true) =>
      waitUntil(`${name} has settled`, async () => {
        const app = await shop.read()
        if (!app.operation && (await isReached(app))) return app
        await systemClock.sleep(installation.pollMs)
        throw new Error(`Its status is ${JSON.stringify(app.status)}\n${installation.describeLogs?.() ?? ''}`)
      }),
    push: (values) => repository.commit(shopValues(values)),
    live: () => installation.liveIn(name),
    setLiveTag: (tag) => installation.setLiveTag(name, tag),
    /** The tag of each run of the hook since the first release. */
    migrations: () => installation.migrationsIn(name).slice(1),
    /** Decides whether an image such as `web:2.0.0` or `migrate:2.0.0` `works`, `hangs` or `fails`. */
    setOutcome: (image, outcome) => void installation.outcomes.set(`${name}/${image}`, outcome),
    async setSyncWindows(windows) {
      await installation.setSyncWindows(name, windows)
      await waitUntil('Argo CD knows the windows', async () => {
        const { assignedWindows = [] } = await callArgoCD('GET', '/syncwindows')
        return assignedWindows.length === windows.length
      })
      await shop.refresh()
    },
    /** The step argocd-update, with this change to the first source if one is given. */
    update: (change = undefined) => ({
      uses: 'argocd-update',
      config: { apps: [{ name, ...(change && { sources: [{ repoURL, ...change }] }) }] },
    }),
    /** The Stage `prod` with these steps. `resources` are further manifests. */
    stage(steps, { resources = [], spec = {} } = {}) {
      const cwd = tempDir({ '.waybill/project.yaml': yamlOf([stage('prod', { steps, spec }), ...resources]) })
      const options = { cwd, env: installation.envs[transport], pollMs: installation.pollMs }
      const run = (args, reactions = []) => runCommand([...args, '--state', state], { ...options, reactions })
      return {
        promote: (tag, { flags = [], reactions = [] } = {}) =>
          run(['promote', 'prod', '--image', `${IMAGE}:${tag}`, '--lookup', 'never', ...flags], reactions),
        isVerified: async () => (await run(['status'])).stages[0].verified,
      }
    },
  }
  // Argo CD's controller may hear of the Application before it hears of the project.
  await waitUntil(`${name} has been compared`, async () => /Sync/.test((await shop.refresh()).status.sync.status))
  if (!automated || automated.enabled === false)
    await waitUntil(`${name} is asked to sync`, () => callArgoCD('POST', '/sync', {}))
  await shop.settle(
    ({ status }) => status.history && status.sync.status === 'Synced' && status.health.status === 'Healthy',
  )
  return shop
}
