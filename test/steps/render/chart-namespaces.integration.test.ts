// Kargo is built with Kustomize 5.7.1 and Helm 3, so those two programs give the right answer.
import { mkdirSync, symlinkSync } from 'node:fs'
import path from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { PINNED } from '../../../src/clients/renderers/releases.ts'
import build from '../../../src/steps/render/kustomize-build.ts'
import { chartYaml, configMap, HELMS, KUSTOMIZES, runTool } from '../../support/charts.ts'
import { workspaceWith } from '../../support/files.ts'
import { createRemote } from '../../support/git.ts'
import { serveWith } from '../../support/git/serve.ts'
import { pathWith } from '../../support/product.ts'
import { tempDir } from '../../support/runtime.ts'
import { listen } from '../../support/server.ts'
import { tool } from '../../support/tools.ts'

const templates = [
  configMap('{{ .Release.Name }}-bare', '\n  release: {{ .Release.Namespace }}\n  text: |+\n    last\n'),
  configMap('{{ .Release.Name }}-fixed', '{}', '  namespace: elsewhere\n  annotations: {}\n'),
  'apiVersion: v1\nkind: ServiceAccount\nmetadata: {name: {{ .Release.Name }}, annotations: {a: b}}\n',
  'apiVersion: admissionregistration.k8s.io/v1\nkind: ValidatingWebhookConfiguration\nmetadata: {name: {{ .Release.Name }}}\n',
  'apiVersion: acme.io/v1\nkind: Certificate\nmetadata: {name: {{ .Release.Name }}}\n',
  'apiVersion: rbac.authorization.k8s.io/v1\nkind: ClusterRoleBinding\nmetadata: {name: {{ .Release.Name }}}\n' +
    'subjects: [{kind: ServiceAccount, name: {{ .Release.Name }}}]\n',
]
const chart = {
  'charts/web/Chart.yaml': chartYaml('web', '1.0.0'),
  'charts/web/values.yaml': '{}',
  ...Object.fromEntries(templates.map((text, index) => [`charts/web/templates/${index}.yaml`, text])),
}
const inflate = (release, more = '') =>
  `helmGlobals: {chartHome: ../charts}\nhelmCharts:\n- {name: web, releaseName: ${release}${more}}\n`
const COMPONENT = 'apiVersion: kustomize.config.k8s.io/v1alpha1\nkind: Component\n'
const base = { 'base/kustomization.yaml': inflate('r') }

const layouts = {
  'no namespace': { 'app/kustomization.yaml': inflate('r') },
  "the chart's own kustomization": {
    'app/kustomization.yaml': `namespace: prod\nresources: [plain.yaml]\n${inflate('r', ', namespace: own')}`,
    'app/plain.yaml': configMap('plain'),
  },
  'an overlay above another': {
    'app/kustomization.yaml': 'namespace: prod\nresources: [../base]\ncomponents:\nbuildMetadata: [originAnnotations]',
    'base/kustomization.yaml': `namespace: base\n${inflate('r')}`,
  },
  'bases with a namespace each, or none': {
    ...base,
    'app/kustomization.yaml': 'resources: [../one, two, ../base]',
    'one/kustomization.yaml': `{"Namespace": "one", "resources": [], "helmGlobals": {"chartHome": "../charts"}, "helmCharts": [{"name": "web", "releaseName": "one"}]}`,
    'app/two/kustomization.yml': 'namespace: two\nnamePrefix: two-\nresources: [../../base]',
  },
  'a component': {
    ...base,
    'app/kustomization.yaml': 'resources: [../base]\ncomponents: [../move]',
    'move/kustomization.yaml': `${COMPONENT}namespace: prod`,
  },
  'a transformer, after a component': {
    ...base,
    'app/kustomization.yaml': 'resources: [../base]\nComponents: [../label]\ntransformers: [move.yaml]',
    'app/move.yaml':
      'apiVersion: builtin\nkind: NamespaceTransformer\nmetadata: {name: move, namespace: prod}\nunsetOnly: true\nfieldSpecs: [{path: metadata/namespace, create: true}]',
    'label/kustomization.yaml': `${COMPONENT}labels: [{pairs: {a: b}}]`,
  },
  'a base behind a link': {
    'app/kustomization.yaml': 'resources: [../links/base]',
    'base/kustomization.yaml': `namespace: prod\n${inflate('r')}`,
    'links/README.md': '',
  },
}

const rightAnswer = (folder) =>
  runTool(
    'kustomize57',
    folder,
    'build',
    '--load-restrictor=LoadRestrictionsNone',
    '--reorder=none',
    '--enable-helm',
    `--helm-command=${tool('helm3')}`,
  )

describe.skipIf(!tool('kustomize57') || !tool('helm3'))("a namespace reaches a chart's objects", () => {
  const programs = KUSTOMIZES.flatMap((kustomize) => HELMS.map((helm) => [kustomize, helm]))
  const cases = Object.keys(layouts).flatMap((layout, index) =>
    // Every layout meets both Kustomizes, and the first two also meet both Helms.
    programs.filter(([, helm]) => index < 2 || helm === HELMS.at(-1)).map((pair) => [layout, ...pair]),
  )
  test.each(cases)('from %s, with %s and %s', async (layout, kustomize, helm) => {
    const files = { ...chart, ...layouts[layout] }
    const links = 'links/README.md' in files ? { 'links/base': '../base' } : {}
    const { run, tree, at } = workspaceWith(files, { links, env: { PATH: pathWith(kustomize, helm) } })
    const before = tree()
    await run(build, { path: 'app', outPath: 'out.yaml' })
    expect(tree()).toEqual({ ...before, 'out.yaml': rightAnswer(at('app')) })
  })

  test.each(KUSTOMIZES)('an error of %s names the file in the workspace', async (kustomize) => {
    const files = { ...chart, 'app/kustomization.yaml': `namespace: prod\nresources: [absent.yaml]\n${inflate('r')}` }
    const { run, at } = workspaceWith(files, { env: { PATH: pathWith(kustomize, 'helm3') } })
    await expect(run(build, { path: 'app', outPath: 'out.yaml' })).rejects.toThrow(at('app/absent.yaml'))
  })

  describe.skipIf(!tool('kustomize'))('of a remote base, with 5.8 on PATH', () => {
    /** `fields` go in the base's kustomization, and `ownFields` in the workspace's. */
    async function namespaceFor({ fields = '', ownFields = '', hasPinned = false, name = 'deploy.git' }) {
      const kustomization = `${fields}\n${inflate('r').replace('../charts', 'charts')}`
      const remote = createRemote({ ...chart, 'kustomization.yaml': kustomization }, { name })
      const { repoURL } = await serveWith(remote)
      const cache = tempDir()
      const folder = path.join(cache, 'waybill', `kustomize-${PINNED.kustomize}-${process.arch}`)
      mkdirSync(folder, { recursive: true })
      if (hasPinned) symlinkSync(tool('kustomize57'), path.join(folder, 'kustomize'))
      const mirror = await listen((request, response) => response.writeHead(404).end())
      onTestFinished(mirror.close)
      const env = {
        PATH: pathWith('kustomize', 'helm3'),
        RUNNER_TOOL_CACHE: cache,
        WAYBILL_KUSTOMIZE_MIRROR: mirror.url,
      }
      const { run, tree } = workspaceWith(
        { 'app/kustomization.yaml': `${ownFields}\nresources: ["${repoURL}"]` },
        { env },
      )
      await run(build, { path: 'app', outPath: 'out/all.yaml' })
      return /name: r-bare\n {2}namespace: (.*)/.exec(tree('out')['all.yaml'])?.[1]
    }

    test("from the workspace's kustomization", async () => {
      expect(await namespaceFor({ ownFields: 'namespace: prod' })).toBe('prod')
    })

    test("from the base's own kustomization, by the pinned Kustomize", async () => {
      expect(await namespaceFor({ fields: 'namespace: own', hasPinned: true })).toBe('own')
    })

    test('from a base that the scan does not see, by the pinned Kustomize', async () => {
      // A URL that ends like this is taken for that of a file.
      expect(await namespaceFor({ fields: 'namespace: own', hasPinned: true, name: 'acme/base.yaml' })).toBe('own')
    })

    test('or the step refuses, if that cannot be had', async () => {
      await expect(namespaceFor({ fields: 'namespace: own' })).rejects.toThrow(
        /without the kustomization's namespace.*v5\.7\.1 .* answered 404/,
      )
    })
  })

  test.each(['{name: web, releaseName: --dry-run}', '{name: --debug, repo: "https://charts.example"}'])(
    'a name that Helm would take for a flag is refused: %s',
    async (entry) => {
      const files = { ...chart, 'kustomization.yaml': `helmCharts: [${entry}]` }
      const { run } = workspaceWith(files, { env: { PATH: pathWith('kustomize57', 'helm3') } })
      await expect(run(build, { path: '.', outPath: 'out.yaml' })).rejects.toThrow('cannot start with "-"')
    },
  )
})
