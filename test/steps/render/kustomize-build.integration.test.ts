import { mkdirSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import build from '../../../src/steps/render/kustomize-build.ts'
import { chartYaml, configMap, HELMS, runTool } from '../../support/charts.ts'
import { workspaceWith } from '../../support/files.ts'
import { pathWith } from '../../support/product.ts'
import { tempDir } from '../../support/runtime.ts'
import { tool } from '../../support/tools.ts'

const resource = (apiVersion, kind, name, namespace = '') =>
  JSON.stringify({ apiVersion, kind, metadata: { name, ...(namespace && { namespace }) } })
const open = (files, { helm = 'helm3', links = {} } = {}) =>
  workspaceWith(files, { links, env: { PATH: pathWith('kustomize', helm) } })
const withResources = (...items) =>
  open({ 'app/kustomization.yaml': 'resources: [../all.yaml]', 'all.yaml': items.join('\n---\n') })
const real = (at, ...args) =>
  runTool('kustomize', at('app'), 'build', '--load-restrictor=LoadRestrictionsNone', ...args)

describe.skipIf(!tool('kustomize'))('kustomize-build', () => {
  const several = [
    resource('apps/v1', 'Deployment', 'Web', 'shop'),
    configMap('plain', '{text: "a\\n---\\nb\\n"}'),
    resource('v1', 'Namespace', 'shop'),
  ]

  test('one file has the order of the inputs, and the log has no word of the flag for that', async () => {
    const { run, tree, at, context } = withResources(...several)
    await run(build, { path: 'app', outPath: 'out/all.yaml' })
    expect(tree('out')).toEqual({ 'all.yaml': real(at, '--reorder=none') })
    expect(tree('out')['all.yaml'].match(/^kind: .*/gm)).toEqual([
      'kind: Deployment',
      'kind: ConfigMap',
      'kind: Namespace',
    ])
    expect(context.lines).toEqual([])
  })

  test("a kustomization's own sortOptions holds", async () => {
    const { run, tree, context } = open({
      'kustomization.yaml': 'resources: [all.yaml]\nsortOptions: {order: legacy}',
      'all.yaml': several.join('\n---\n'),
    })
    await run(build, { path: '.', outPath: 'out/all.yaml' })
    expect(tree('out')['all.yaml'].match(/^kind: .*/gm)).toEqual([
      'kind: Namespace',
      'kind: ConfigMap',
      'kind: Deployment',
    ])
    expect(context.lines).toEqual([])
  })

  test.each([
    [several.slice(1)],
    [[several[0], resource('v1', 'Secret', 'x', 'default'), resource('v1', 'Namespace', 'shop', 'ignored')]],
    [[several[0], resource('longhorn.io/v1beta2', 'Node', 'x', 'storage')]],
  ])("%#: the format kustomize gives kustomize's own files where namespaces are stated", async (items) => {
    const { run, tree, at } = withResources(...items)
    await run(build, { path: 'app', outPath: 'out', outputFormat: 'kustomize' })
    mkdirSync(at('real'))
    real(at, '-o', at('real'))
    expect(tree('out')).toEqual(tree('real'))
  })

  test.each([
    [configMap('plain', '{old: "yes"}'), []],
    [configMap('another'), ['default_v1_configmap_plain.yaml']],
  ])('%#: a file with the former prefix default_ goes if it holds the same resource', async (former, kept) => {
    const { run, tree } = open({
      'app/kustomization.yaml': 'resources: [all.yaml]',
      'app/all.yaml': several.join('\n---\n'),
      'out/default_v1_configmap_plain.yaml': former,
    })
    await run(build, { path: 'app', outPath: 'out', outputFormat: 'kustomize' })
    const written = ['shop_apps_v1_deployment_web.yaml', 'v1_configmap_plain.yaml', 'v1_namespace_shop.yaml']
    expect(Object.keys(tree('out')).sort()).toEqual([...kept, ...written])
  })

  test("Kargo's names never overwrite each other", async () => {
    const { run, tree } = withResources(
      ...several,
      resource('a.io/v1', 'Job', 'x'),
      resource('b.io/v1', 'Job', 'x'),
      resource('c.io/v1', 'Job', 'x-2'),
    )
    await run(build, { path: 'app', outPath: 'out' })
    expect(Object.keys(tree('out')).sort()).toEqual([
      'configmap-plain.yaml',
      'job-x-2.yaml',
      'job-x-3.yaml',
      'job-x.yaml',
      'namespace-shop.yaml',
      'shop-deployment-web.yaml',
    ])
  })

  test('a name with a slash writes nothing', async () => {
    const { run, tree } = withResources(configMap('a'), configMap('x/../../up'))
    await expect(run(build, { path: 'app', outPath: 'out' })).rejects.toThrow('has a slash in it')
    expect(Object.keys(tree()).sort()).toEqual(['all.yaml', 'app/kustomization.yaml'])
  })

  const outside = tempDir({ 'a.yaml': configMap('secret'), 'kustomization.yaml': 'resources: [a.yaml]' })
  const plugin = `{apiVersion: builtin, kind: ConfigMapGenerator, metadata: {name: x}, files: [${outside}/a.yaml]}`
  test.each([
    `resources: [${outside}/a.yaml]`,
    `Resources: [../../../../../../../..${outside}]`,
    'resources: [link]',
    'components: [../inner]',
    `resources: ["file://${outside}"]`,
    `configMapGenerator: [{name: x, files: [key=${outside}/a.yaml]}]`,
    'secretGenerator: [{name: x, envs: [link/a.yaml]}]',
    'secretGenerator: [{name: x, files: [../.git/config]}]',
    `patches: [{path: ${outside}/a.yaml}]`,
    `helmCharts: [{name: x, valuesFile: ${outside}/a.yaml}]`,
    `{helmGlobals: {chartHome: ${outside}}, helmCharts: [{name: x}]}`,
    'generators: [../plugin/config.yaml]',
    'generators: [../plugin]',
    `generators: ['${plugin}']`,
  ])('%#: nothing outside the workspace is read', async (kustomization) => {
    const files = {
      'app/kustomization.yaml': kustomization,
      'inner/kustomization.yaml': `resources: [${outside}]`,
      'plugin/config.yaml': plugin,
      'plugin/kustomization.yaml': 'resources: [config.yaml]',
    }
    const { run } = open(files, { links: { 'app/link': outside } })
    await expect(run(build, { path: 'app', outPath: 'out.yaml' })).rejects.toThrow(/outside the workspace|inside \.git/)
  })

  test('a JSON patch may name any path of a resource', async () => {
    const patch = JSON.stringify([{ op: 'add', path: '/data/b', value: '2' }])
    const { run, tree } = open({
      'a.yaml': configMap('a', '{a: "1"}'),
      'kustomization.yaml': `\uFEFFresources: [a.yaml]\r\npatches: [{target: {name: a}, patch: '${patch}'}]\r\n`,
    })
    await run(build, { path: '.', outPath: 'out/all.yaml' })
    expect(tree('out')['all.yaml']).toContain('b: "2"')
  })

  test.each(HELMS)('%s inflates charts with the plugin options', async (helm) => {
    const template = configMap(
      'x',
      '{kube: "{{ .Capabilities.KubeVersion.Minor }}", has: "{{ .Capabilities.APIVersions.Has `acme.io/v1` }}"}',
    )
    const files = {
      'kustomization.yaml': 'helmCharts: [{name: web, releaseName: r}]',
      'charts/web/Chart.yaml': chartYaml('web', '1.0.0'),
      'charts/web/values.yaml': '',
      'charts/web/templates/x.yaml': template,
    }
    const { run, tree } = open(files, { helm })
    await run(build, 'path: .\noutPath: out\nplugin: {helm: {kubeVersion: 1.30, apiVersions: [acme.io/v1]}}')
    expect(tree('out')['configmap-x.yaml']).toContain('has: "true"\n  kube: "30"')
  })

  test("a broken kustomization fails in kustomize's words", async () => {
    const { run } = open({ 'kustomization.yaml': 'resources: [missing.yaml]' })
    await expect(run(build, { path: '.', outPath: 'out' })).rejects.toThrow(/kustomize build failed: .*missing\.yaml/)
  })
})
