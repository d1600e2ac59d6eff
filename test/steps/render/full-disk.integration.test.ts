import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { chartYaml, configMap, HELMS } from '../../support/charts.ts'
import { treeOf } from '../../support/files.ts'
import { pathWith, runProcess } from '../../support/product.ts'
import { tempDir } from '../../support/runtime.ts'
import { PROJECT_ROOT, tool } from '../../support/tools.ts'

const files = {
  'chart/Chart.yaml': chartYaml('web', '1.0.0'),
  'chart/templates/a.yaml': configMap('a'),
  'chart/templates/b.yaml': configMap('b', '{text: {{ repeat 50000 "x" }}}'),
  'app/kustomization.yaml': 'resources: [a.yaml, b.yaml]',
  'app/a.yaml': configMap('a'),
  'app/b.yaml': configMap('b', `{text: ${'x'.repeat(50_000)}}`),
  ...Object.fromEntries(
    ['all', 'configmap-a', 'configmap-b', 'web/templates/a', 'web/templates/b'].map((name) => [
      `out/${name}.yaml`,
      'old',
    ]),
  ),
}

describe.skipIf(process.platform === 'win32' || !tool('kustomize') || HELMS.length === 0)(
  'where no file can be large',
  () => {
    test.each([
      ['helm-template', { path: 'chart', outPath: 'out/all.yaml' }],
      ['helm-template', { path: 'chart', outPath: 'out' }],
      ['helm-template', { path: 'chart', outPath: 'out', outLayout: 'flat' }],
      ['kustomize-build', { path: 'app', outPath: 'out/all.yaml' }],
      ['kustomize-build', { path: 'app', outPath: 'out' }],
    ])('%s with %j says so, and changes no file', async (uses, config) => {
      const workdir = tempDir(files)
      const cwd = tempDir({ 'steps.yaml': JSON.stringify({ steps: [{ uses, config }] }) })
      const command = [
        process.execPath,
        path.join(PROJECT_ROOT, 'dist/cli.js'),
        'run',
        'steps.yaml',
        '--workdir',
        workdir,
      ]
      const env = { PATH: pathWith('kustomize', HELMS.at(-1)) }
      const { code, stderr } = await runProcess('sh', ['-c', 'ulimit -f 16; exec "$@"', 'sh', ...command], { cwd, env })
      expect(stderr).toMatch(/\.yaml: .*file too large/)
      expect([code, treeOf(workdir)]).toEqual([1, files])
    })
  },
)
