import { randomBytes } from 'node:crypto'
import { copyFileSync, mkdirSync } from 'node:fs'
import path from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import helmTemplate from '../../../src/steps/render/helm-template.ts'
import updateChart from '../../../src/steps/render/helm-update-chart.ts'
import { chartYaml, configMap, HELMS, packCharts, runTool, serveCharts, wrapTool } from '../../support/charts.ts'
import { workspaceWith } from '../../support/files.ts'
import { pathWith } from '../../support/product.ts'
import { tempDir, writeFiles } from '../../support/runtime.ts'
import { fixedCredentials } from '../../support/step.ts'

/** A chart named after its folder. `repositories` has one for each dependency's name. */
function chartIn(folder, repositories = {}) {
  const name = path.basename(folder)
  const dependencies = Object.entries(repositories).map(([name, repository]) => ({
    name,
    repository,
    version: '1.0.0',
  }))
  return {
    [`${folder}/Chart.yaml`]: chartYaml(name, '1.0.0', `dependencies: ${JSON.stringify(dependencies)}\n`),
    [`${folder}/templates/map.yaml`]: configMap(name),
  }
}

async function serveDb(login = undefined) {
  const server = await serveCharts(packCharts('1.0.0', '1.1.0'), login)
  onTestFinished(server.close)
  return server.url
}

describe.each(HELMS)('with %s', (helm) => {
  function open(files, { env = {}, ...options } = {}) {
    const workspace = workspaceWith(files, { env: { PATH: pathWith(helm), ...env }, ...options })
    async function names() {
      await workspace.run(helmTemplate, { path: 'app', outPath: 'out/all.yaml', buildDependencies: true })
      const rendered = workspace.tree('out')['all.yaml']
      return rendered.match(/(?<=^ {2}name: ).*/gm).sort()
    }
    return { ...workspace, names }
  }

  test('local charts are built at every depth, and only the chart itself gains files', async () => {
    const files = {
      ...chartIn('app', { api: 'file://../lib/api', worker: 'file://../lib/worker' }),
      ...chartIn('lib/api', { policy: 'file://../../policy' }),
      ...chartIn('lib/worker', { policy: 'file://../../policy' }),
      ...chartIn('policy', { db: await serveDb('ci:secret') }),
    }
    const { names, tree } = open(files, { credentials: fixedCredentials({ username: 'ci', password: 'secret' }) })
    expect(await names()).toEqual(['api', 'app', 'db', 'db', 'policy', 'policy', 'worker'])
    const gained = ['app/Chart.lock', 'app/charts/api-1.0.0.tgz', 'app/charts/worker-1.0.0.tgz', 'out/all.yaml']
    expect(
      Object.keys(tree())
        .filter((name) => !(name in files))
        .sort(),
    ).toEqual(gained)
    expect(await names()).toHaveLength(7)
  })

  test('so are unpacked subcharts, and charts behind a link or an absolute path', async () => {
    const files = {
      ...chartIn('app/charts/unpacked', { policy: 'file://../../../policy' }),
      ...chartIn('lib/linked', { policy: 'file://../../policy' }),
      ...chartIn('absolute', { policy: 'file://../policy' }),
      ...chartIn('policy'),
    }
    const { names, at } = open(files, { links: { linked: 'lib/linked' } })
    writeFiles(at('.'), chartIn('app', { linked: 'file://../linked', absolute: `file://${at('absolute')}` }))
    expect(await names()).toEqual(['absolute', 'app', 'linked', 'policy', 'policy', 'policy', 'unpacked'])
  })

  test("a local chart's vendored archive is used without asking its repository", async () => {
    const { names, at } = open({
      ...chartIn('app', { api: 'file://../api' }),
      ...chartIn('api', { db: 'https://charts.example' }),
    })
    mkdirSync(at('api/charts'))
    copyFileSync(path.join(packCharts('1.0.0'), 'db-1.0.0.tgz'), at('api/charts/db-1.0.0.tgz'))
    expect(await names()).toEqual(['api', 'app', 'db'])
  })

  test('helm-update-chart packs a local chart with its own dependencies', async () => {
    const { run, at } = open({
      ...chartIn('app', { api: 'file://../api' }),
      ...chartIn('api', { policy: 'file://../policy' }),
      ...chartIn('policy'),
    })
    await run(updateChart, { path: 'app' })
    expect(runTool(helm, at('app'), 'template', '.')).toContain('name: policy')
  })

  test.each([
    ['file://../app', 'in a circle: app -> api -> app'],
    ['file://../../elsewhere', 'outside the workspace'],
    ['file://../absent', 'api/Chart.yaml depends on "../absent", which has no Chart.yaml'],
  ])('a nested dependency on %s is refused', async (repository, reason) => {
    const files = { ...chartIn('app', { api: 'file://../api' }), ...chartIn('api', { app: repository }) }
    const { names, tree } = open(files)
    await expect(names()).rejects.toThrow(reason)
    expect(tree()).toEqual(files)
  })

  test.each(['@stable', 'alias:stable'])("%s is the repository that the user's own Helm has", async (alias) => {
    const url = await serveDb('me:my-secret')
    const repositories = [
      { name: 'stable', url, username: 'me', password: 'my-secret' },
      { name: 'unused', url: 'https://charts.example' },
    ]
    const env = { HELM_CONFIG_HOME: tempDir({ 'repositories.yaml': JSON.stringify({ repositories }) }) }
    const { names, run, tree, context } = open(chartIn('app', { db: alias }), { env })
    expect(await names()).toEqual(['app', 'db'])
    await run(updateChart, {
      path: 'app',
      charts: [{ repository: alias === '@stable' ? alias : url, name: 'db', version: '1.1.0' }],
    })
    await names()
    expect(tree('out')['all.yaml']).toContain('version: "1.1.0"')
    expect(context.secrets.contains('my-secret')).toBe(true)
  })

  test('an alias that the user has not added says what to do', async () => {
    await expect(open(chartIn('app', { db: '@stable' })).names()).rejects.toThrow(
      'run "helm repo add stable URL" first',
    )
  })

  test.skipIf(process.platform === 'win32').each([200, 20_000, 2_000_000])(
    'where Helm has no room for %d bytes, the step fails and the chart stays as it was',
    async (size) => {
      const files = { ...chartIn('app', { api: 'file://../api' }), ...chartIn('api') }
      const { names, tree, at, context } = open(files)
      await names()
      writeFiles(at('api'), { 'large.txt': randomBytes(size).toString('base64') })
      const before = tree()
      context.env.PATH = wrapTool(helm, `ulimit -f ${Math.floor(size / 1024)}`)
      await expect(names()).rejects.toThrow(/file too large|disk is full/)
      expect(tree()).toEqual(before)
    },
  )
})
