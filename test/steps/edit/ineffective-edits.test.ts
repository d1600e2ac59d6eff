import { existsSync } from 'node:fs'
import { expect, test } from 'vitest'
import { makeFreight } from '../../../src/freight/id.ts'
import { FreightSet } from '../../../src/resources/freight-set.ts'
import jsonUpdate from '../../../src/steps/edit/json-update.ts'
import tomlUpdate from '../../../src/steps/edit/toml-update.ts'
import yamlUpdate from '../../../src/steps/edit/yaml-update.ts'
import { editTables } from '../../support/edit/edit-file.ts'
import { readText } from '../../support/runtime.ts'
import { runStep, stepContext } from '../../support/step.ts'

const { edit, refuses } = editTables(yamlUpdate, 'v.yaml')
const freight = new FreightSet([makeFreight('shop', { images: [{ repoURL: 'r.example/acme/shop', tag: 'v2' }] })])
const sealed = 'ENC[AES256_GCM,data:AA,iv:AA,tag:AA,type:str]'
const sops = (more = '') => `tag: v1\nkey: ${sealed}\nsops:\n  mac: ${sealed}\n${more}`

test.each([
  ['tag: v1', 'tag: ""', 'tag now has an empty tag'],
  ['image: shop:v1', 'image: "shop:"', 'image now has an empty tag'],
  ['{tag: v1, digest: ""}', 'tag: "", digest: sha256:ab', undefined],
  ['{tag: v1, sha: ab}', 'tag: v2', 'sha still has its old value'],
  [
    '{repository: library/redis, tag: v1}',
    'tag: v2',
    'the tag of r.example/acme/shop, but repository is library/redis',
  ],
  ['{repository: library/redis, tag: v1}', 'tag: v3', undefined],
  ['{repository: library/redis, tag: v1}', 'tag: v2, repository: acme/shop', undefined],
  ['{repository: mirror.example/shop, tag: v1}', 'tag: v2', undefined],
  [sops(), 'tag: v2', 'is encrypted with SOPS, and its checksum no longer fits'],
  [sops(), 'tag: v1', undefined],
  [sops('  mac_only_encrypted: true\n'), 'tag: v2', undefined],
])('in %j, setting %s warns: %s', async (before, values, warning) => {
  const updates = values.split(', ').map((pair) => pair.replace(/^(\w+): (.*)/, '{key: $1, value: $2}'))
  const { error, lines } = await edit(before, updates.join(', '), { freight })
  expect(error).toBeUndefined()
  expect(lines.filter((line) => line.startsWith('warn'))).toEqual(warning ? [expect.stringContaining(warning)] : [])
})

refuses([['plain text for an encrypted value', sops(), '{key: key, value: x}', 'in place of an encrypted value']])

test.each([
  [yamlUpdate, 'image:\n  tag: "20260101"\n  pull: true\n'],
  [jsonUpdate, '{"image":{"tag":"20260101","pull":true}}\n'],
  [tomlUpdate, "image.tag = '20260101'\nimage.pull = true\n"],
])('a missing file is an error unless createFile is set %#', async (step, want) => {
  const context = stepContext()
  const config =
    'path: new/file\nupdates: [{key: image.tag, value: 20260101, create: true}, {key: image.pull, value: true}]'
  await expect(runStep(step, config, context)).rejects.toThrow('there is no such file')
  expect(existsSync(context.workspace.resolve('new'))).toBe(false)
  expect((await runStep(step, `${config}\ncreateFile: true`, context)).outputs.changed).toBe(true)
  expect(readText(context.workspace.root, 'new/file')).toBe(want)
  expect((await runStep(step, `${config}\ncreateFile: true`, context)).outputs.changed).toBe(false)
})
