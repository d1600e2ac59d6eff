// Kargo renders with Helm 3's library, and writes a single file and Helm's layout as that program does.
import { describe, expect, test } from 'vitest'
import helmTemplate from '../../../src/steps/render/helm-template.ts'
import { chartYaml, configMap, HELMS, runTool } from '../../support/charts.ts'
import { workspaceWith } from '../../support/files.ts'
import { pathWith } from '../../support/product.ts'
import { tool } from '../../support/tools.ts'

const object = (kind, name, rest = '') => `apiVersion: acme.io/v1\nkind: ${kind}\nmetadata:\n  name: ${name}\n${rest}`
const HOOK = '  annotations: {"helm.sh/hook": pre-install}\n'
const unknownKinds = (prefix, rest) =>
  ['Widget', 'ValidatingWebhookConfiguration', 'Service', 'MutatingWebhookConfiguration', 'Certificate', 'Rollout']
    .map((kind) => object(kind, prefix, rest))
    .join('\n\n---\n')

const chart = {
  'chart/Chart.yaml': chartYaml('web', '1.0.0'),
  'chart/crds/things.yaml': `---\n# Source: web/templates/generated.yaml\n${object('Thing', 'a', 'text: |+\n  kept\n\n\n')}`,
  'chart/templates/blank.yaml': `\n\n${configMap('blank', '\n  a: |+\n    kept\n\n\n  b: |\n    last  ')}\n \n\n`,
  'chart/templates/keep.yaml': configMap('keep', '\n  a: |+\n    last\n\n'),
  'chart/templates/comment.yaml': '# Nothing is enabled.\n\n',
  'chart/templates/crds/templated.yaml': `${object('CustomResourceDefinition', 'templated')}\n`,
  'chart/templates/windows.yaml': configMap('windows').replaceAll('\n', '\r\n'),
  'chart/templates/kinds.yaml': `${unknownKinds('plain', '')}---\n${unknownKinds('hook', HOOK)}\n\n`,
  'chart/charts/sub/Chart.yaml': chartYaml('sub', '1.0.0'),
  'chart/charts/sub/crds/sub.yaml': `${object('Thing', 'b')}\n---\n# Source: sub/templates/x.yaml\n${object('Thing', 'c')}\n`,
  'chart/charts/sub/templates/map.yaml': configMap('sub'),
}
const only = (files) => ({ 'chart/Chart.yaml': chart['chart/Chart.yaml'], ...files })

describe.skipIf(!tool('helm3')).each(HELMS)('with %s', (helm) => {
  async function render(files, config) {
    const workspace = workspaceWith(files, { env: { PATH: pathWith(helm) } })
    const again = () => workspace.run(helmTemplate, { path: 'chart', releaseName: 'r', outPath: 'out', ...config })
    await again()
    const helm3 = (...flags) => runTool('helm3', workspace.at('.'), 'template', 'r', 'chart', '-n', 'shop', ...flags)
    return { ...workspace, again, helm3 }
  }

  test.each([
    ['a chart', chart, false],
    ['a chart and its CRDs', chart, true],
    ['nothing', only({}), true],
    ['only a hook', only({ 'chart/templates/hook.yaml': object('Job', 'x', HOOK) }), true],
    ['only CRDs', only({ 'chart/crds/things.yaml': chart['chart/crds/things.yaml'] }), true],
  ])("one file of %s is Helm 3's", async (_, files, includeCRDs) => {
    const { tree, helm3 } = await render(files, { outPath: 'out/all.yaml', includeCRDs })
    expect(tree('out')).toEqual({ 'all.yaml': helm3(`--include-crds=${includeCRDs}`) })
  })

  test.each([false, true])(
    "the layout helm is Helm 3's, also the second time (useReleaseName: %s)",
    async (useReleaseName) => {
      const { tree, again, helm3 } = await render(chart, { includeCRDs: true, useReleaseName })
      await again()
      helm3('--include-crds', '--output-dir=real', `--release-name=${useReleaseName}`)
      expect(tree('out')).toEqual(tree('real'))
    },
  )

  test("flat files have Kargo's names and bytes, and no nameless document is lost", async () => {
    const list = (item) => `kind: List\nitems: [${item}]`
    const files = only({
      'chart/crds/things.yaml': `---\n${object('Thing', 'a')}`,
      'chart/templates/hook.yaml': `${object('Job', 'migrate', HOOK)}\n\n`,
      'chart/templates/lists.yaml': `${list(1)}\n---\n${list(2)}\n`,
      'chart/templates/map.yaml': configMap('map', '\n# A comment.\n  namespace: data').replaceAll('\n', '\r\n'),
    })
    const { tree } = await render(files, { outLayout: 'flat', includeCRDs: true })
    expect(tree('out')).toEqual({
      'acme_io-thing-a.yaml': object('Thing', 'a').trim(),
      'acme_io-job-migrate.yaml': object('Job', 'migrate', HOOK).trim(),
      'configmap-map.yaml': `# Source: web/templates/map.yaml\n${configMap('map', '\n# A comment.\n  namespace: data').trim()}`,
      'resource-0.yaml': `# Source: web/templates/lists.yaml\n${list(2)}`,
      'resource-1.yaml': `# Source: web/templates/lists.yaml\n${list(1)}`,
    })
  })

  test('a flat file keeps the first separator, also where only a comment follows it', async () => {
    const files = only({
      'chart/crds/things.yaml': `---\n${object('Thing', 'a')}`,
      'chart/templates/a.yaml': configMap('a'),
    })
    const [plain, withCRDs] = [
      await render(files, { outLayout: 'flat' }),
      await render(files, { outLayout: 'flat', includeCRDs: true }),
    ]
    expect(plain.tree('out')).toEqual({
      'configmap-a.yaml': `---\n# Source: web/templates/a.yaml\n${configMap('a').trim()}`,
    })
    expect(withCRDs.tree('out')['resource-0.yaml']).toBe('---\n# Source: web/crds/things.yaml')
  })
})
