import { readFileSync, writeFileSync } from 'node:fs'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { makeFreight } from '../../../src/freight/id.ts'
import { FreightSet } from '../../../src/resources/freight-set.ts'
import updateChart from '../../../src/steps/render/helm-update-chart.ts'
import { chartYaml, HELMS, packCharts, runTool, serveCharts } from '../../support/charts.ts'
import { workspaceWith } from '../../support/files.ts'
import { pathWith } from '../../support/product.ts'
import { hasRealRegistry, LOGIN, startRealRegistry } from '../../support/registry/real-registry.ts'
import { fixedCredentials } from '../../support/step.ts'

const manifest = (repository, version) =>
  chartYaml(
    'app',
    '1.0.0',
    `dependencies:\n  - name: db # pinned\n    repository: ${repository}\n    version: ${version} # here\n`,
  )

describe.skipIf(HELMS.length === 0 || !hasRealRegistry)('helm-update-chart', () => {
  const repositories = {}
  let servers
  beforeAll(async () => {
    const folder = packCharts('1.0.0', '1.10.0')
    servers = [
      await serveCharts(folder, `${LOGIN.username}:${LOGIN.password}`),
      await startRealRegistry({ locked: true }),
    ]
    Object.assign(repositories, { classic: servers[0].url, oci: `oci://${servers[1].host}/charts` })
    const login = ['--plain-http', '--username', LOGIN.username, '--password', LOGIN.password]
    for (const version of ['1.0.0', '1.10.0'])
      runTool(HELMS[0], folder, 'push', `db-${version}.tgz`, repositories.oci, ...login)
  })
  afterAll(() => Promise.all(servers.map((server) => server.close())))

  describe.each(HELMS.flatMap((helm) => ['classic', 'oci'].map((kind) => [helm, kind])))(
    'with %s and a %s repository',
    (helm, kind) => {
      function open(options = {}) {
        const repository = repositories[kind]
        const expected = kind === 'oci' ? `${repository}/db` : repository
        const credentials = fixedCredentials((type, url) => (type === 'helm' && url === expected ? LOGIN : undefined))
        const workspace = workspaceWith(
          { 'app/Chart.yaml': manifest(repository, '1.0.0') },
          { env: { PATH: pathWith(helm) }, credentials, ...options },
        )
        const update = (version) =>
          workspace.run(updateChart, { path: 'app', charts: [{ repository, name: 'db', version }] })
        return { ...workspace, repository, update }
      }

      test('the version, the lock file and charts/ move together, and only once', async () => {
        const { update, tree, repository, at } = open()
        await update('1.0.0')
        expect((await update('1.10.0')).outputs).toEqual({
          changed: true,
          commitMessage: 'Updated chart dependencies for app\n\n- db: 1.0.0 -> 1.10.0',
        })
        const files = tree('app')
        expect(Object.keys(files).sort()).toEqual(['Chart.lock', 'Chart.yaml', 'charts/db-1.10.0.tgz'])
        expect(files['Chart.yaml']).toBe(manifest(repository, '1.10.0'))
        expect(runTool(helm, at('app'), 'template', '.')).toContain('version: "1.10.0"')
        expect([(await update('1.10.0')).outputs.changed, tree('app')]).toEqual([false, files])
      })

      test('a chart under two aliases moves in both', async () => {
        const { update, tree, repository, at } = open()
        const entry = (alias) => `  - {name: db, alias: ${alias}, repository: "${repository}", version: 1.0.0}\n`
        const twice = chartYaml('app', '1.0.0', `dependencies:\n${entry('orders')}${entry('users')}`)
        writeFileSync(at('app/Chart.yaml'), twice)
        await update('1.0.0')
        expect((await update('1.10.0')).outputs.commitMessage).toMatch(/\n\n- db: 1\.0\.0 -> 1\.10\.0$/)
        expect(tree('app')['Chart.yaml']).toBe(twice.replaceAll('1.0.0}', '1.10.0}'))
        expect(runTool(helm, at('app'), 'template', '.').match(/version: "1.10.0"/g)).toHaveLength(2)
      })

      test("without a version, it takes the Freight's", async () => {
        const chart =
          kind === 'oci' ? { repoURL: `${repositories.oci}/db` } : { repoURL: repositories.classic, name: 'db' }
        const { update, at } = open({
          freight: new FreightSet([makeFreight('w', { charts: [{ ...chart, version: '1.10.0' }] })]),
        })
        await update(undefined)
        expect(readFileSync(at('app/Chart.lock'), 'utf8')).toContain('version: 1.10.0')
      })

      test('without the login, the refusal is the reason that is given', async () => {
        const { update } = open({ credentials: fixedCredentials() })
        await expect(update('1.10.0')).rejects.toThrow(kind === 'oci' ? /credential/ : /cannot be read: .* 401/)
      })

      test('a version that cannot be fetched leaves the chart as it was', async () => {
        const { update, tree, repository } = open()
        await expect(update('9.0.0')).rejects.toThrow('helm dependency failed')
        expect(tree('app')).toEqual({ 'Chart.yaml': manifest(repository, '1.0.0') })
      })
    },
  )
})

test.each([
  ['https://charts.example', 'has no dependency db from https://other.example. It has db from https://charts.example'],
  ['file://../../outside', 'outside the workspace'],
])('a chart that depends on %s is refused before Helm runs', async (repository, reason) => {
  const { run } = workspaceWith({ 'app/Chart.yaml': manifest(repository, '1.0.0') })
  await expect(
    run(updateChart, { path: 'app', charts: [{ repository: 'https://other.example', name: 'db', version: '2' }] }),
  ).rejects.toThrow(reason)
})
