import { writeFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { makeFreight } from '../../../src/freight/id.ts'
import { FreightSet } from '../../../src/resources/freight-set.ts'
import { Workspace } from '../../../src/runtime/workspace.ts'
import helmTemplate from '../../../src/steps/render/helm-template.ts'
import { chartYaml, configMap, HELMS, packCharts, runTool, serveCharts } from '../../support/charts.ts'
import { workspaceWith } from '../../support/files.ts'
import { pathWith } from '../../support/product.ts'
import { promote } from '../../support/promotion.ts'
import { readText, tempDir, testRuntime } from '../../support/runtime.ts'
import { tool } from '../../support/tools.ts'

const hook = (kind) => `  annotations: {helm.sh/hook: ${kind}}\n`
const files = {
  'chart/Chart.yaml': chartYaml('web', '1.0.0'),
  'chart/values.yaml': 'a: chart',
  'chart/crds/crd.yaml':
    'apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata: {name: things}\n',
  'chart/templates/main.yaml': configMap(
    'main',
    '{{ toJson .Values }}\nkube: {{ .Capabilities.KubeVersion }} {{ .Capabilities.APIVersions.Has "a/v1" }}',
    '  namespace: {{ .Release.Namespace }}\n',
  ),
  'chart/templates/hook.yaml': configMap('hook', '{}', hook('pre-install')),
  'chart/templates/test.yaml': configMap('test', '{}', hook('test')),
  'chart/templates/nameless.yaml': 'apiVersion: v1\nkind: List\n---\napiVersion: v1\nkind: List\nitems: []\n',
  'prod, eu.yaml': 'a: prod',
}
const base = { path: 'chart', releaseName: 'r' }

describe.each(HELMS)('helm-template with %s', (helm) => {
  const open = (more = {}, links = {}) => workspaceWith({ ...files, ...more }, { links, env: { PATH: pathWith(helm) } })

  test("in setValues, the Freight's tag is a string, and a count that equals it is a number", async () => {
    const workspace = new Workspace(tempDir(files))
    const setValues = [
      { key: 'a', value: '${{ vars.tag }}' },
      { key: 'b', value: '${{ quote(vars.tag) }}' },
      { key: 'c', value: '7' },
      { key: 'd', value: '${{ quote(false) }}' },
    ]
    const vars = [{ name: 'tag', value: '${{ imageFrom("shop").Tag }}' }]
    const steps = [{ uses: 'helm-template', config: { ...base, outPath: 'out.yaml', setValues } }]
    await promote(JSON.stringify({ vars, steps }), {
      workspace,
      runtime: testRuntime({ env: { PATH: pathWith(helm) } }),
      freight: new FreightSet([makeFreight('shop', { images: [{ repoURL: 'shop', tag: '7' }] })]),
    })
    expect(readText(workspace.root, 'out.yaml')).toContain('{"a":"7","b":"7","c":7,"d":false}')
  })

  test.each([
    [{}, ['--namespace=shop']],
    [{ namespace: 'x', includeCRDs: true, skipTests: true }, ['-n', 'x', '--include-crds', '--skip-tests']],
    [
      { disableHooks: true, kubeVersion: '1.30', apiVersions: ['a/v1'] },
      ['-n', 'shop', '--no-hooks', '--kube-version=1.30', '-a', 'a/v1'],
    ],
    [
      {
        valuesFiles: ['prod, eu.yaml', 'absent.yaml'],
        ignoreMissingValueFiles: true,
        setValues: [
          { key: 'tag', value: '1.10' },
          { key: 'n', value: 3 },
          { key: 'raw', value: 'a,b=1', literal: true },
        ],
      },
      ['-n', 'shop', '--set', 'a=prod,tag=1.10,n=3', '--set-literal', 'raw=a,b=1'],
    ],
  ])('%j gives what helm prints', async (options, flags) => {
    const { run, tree, at } = open()
    await run(helmTemplate, { ...base, ...options, outPath: 'out/all.yml' })
    const printed = runTool(helm, at('.'), 'template', 'r', 'chart', ...flags)
    // Blank lines have tests of their own.
    const withoutBlankLines = (text) => text.replace(/\n+/g, '\n')
    expect(withoutBlankLines(tree('out')['all.yml'])).toBe(withoutBlankLines(printed))
  })

  test("without a release's name, it is helm's default", async () => {
    const { run, tree } = open({ 'chart/templates/main.yaml': configMap('{{ .Release.Name }}') })
    await run(helmTemplate, { path: 'chart', outPath: 'all.yaml' })
    expect(tree()['all.yaml']).toContain('name: release-name')
  })

  test('the flat layout has a file for each document', async () => {
    const { run, tree } = open()
    await run(helmTemplate, { ...base, outPath: 'out', outLayout: 'flat', includeCRDs: true, skipTests: true })
    const names = [
      'apiextensions_k8s_io-customresourcedefinition-things',
      'configmap-hook',
      'configmap-shop-main',
      'resource-0',
      'resource-1',
    ]
    expect(Object.keys(tree('out')).sort()).toEqual(names.map((name) => `${name}.yaml`))
  })

  test('a secret value stays out of the arguments', async () => {
    const spy = tempDir()
    writeFileSync(`${spy}/helm`, `#!/bin/sh\necho "$@" > ${spy}/args\nexec ${tool(helm)} "$@"\n`, { mode: 0o755 })
    const { run, tree, context } = workspaceWith(files, { env: { PATH: spy } })
    context.secrets.add('hunter2,hunter2')
    await run(helmTemplate, {
      ...base,
      outPath: 'all.yaml',
      setValues: [{ key: 'password', value: 'hunter2,hunter2' }],
    })
    expect(tree()['all.yaml']).toContain('"password":"hunter2,hunter2"')
    expect(readText(spy, 'args')).not.toContain('hunter2')
  })

  test('dependencies are fetched only when asked for', async () => {
    const server = await serveCharts(packCharts('1.0.0'))
    const { run, tree } = open({
      'chart/Chart.yaml': chartYaml(
        'web',
        '1.0.0',
        `dependencies: [{name: db, version: 1.x, repository: "${server.url}"}]`,
      ),
    })
    await expect(run(helmTemplate, { ...base, outPath: 'out' })).rejects.toThrow('missing in charts/ directory')
    await run(helmTemplate, { ...base, outPath: 'out', buildDependencies: true })
    expect(tree('out')['web/charts/db/templates/db.yaml']).toContain('version: "1.0.0"')
    await server.close()
  })

  test.each([
    [{ valuesFiles: ['values.yaml'] }, {}, 'Paths start at the workspace'],
    [{ path: '.' }, {}, 'There is no Chart.yaml'],
    [{}, { 'chart/leak': tempDir() }, 'outside the workspace'],
  ])('%j is refused', async (options, links, reason) => {
    await expect(open({}, links).run(helmTemplate, { ...base, outPath: 'out', ...options })).rejects.toThrow(reason)
  })
})
