import { describe, expect, test } from 'vitest'
import { makeFreight } from '../../../src/freight/id.ts'
import { FreightSet } from '../../../src/resources/freight-set.ts'
import { promote } from '../../support/promotion.ts'
import { listen } from '../../support/server.ts'
import { fixedCredentials } from '../../support/step.ts'

const image = { repoURL: 'ghcr.io/acme/shop', tag: '1.10', digest: 'sha256:ab' }
const shop = makeFreight('shop', {
  images: [image],
  commits: [{ repoURL: 'https://git.example/acme/shop.git', id: '0123456' }],
  charts: [
    { repoURL: 'https://charts.example', name: 'web', version: '2.0' },
    { repoURL: 'oci://r.example/db', version: '3.0.0' },
  ],
})

async function evaluate(expression, options = {}, vars = '[]') {
  const config = JSON.stringify({ value: `\${{ ${expression} }}` })
  const outcome = await promote(`{vars: ${vars}, steps: [{as: x, uses: compose-output, config: ${config}}]}`, {
    freight: new FreightSet([shop]),
    ...options,
  })
  return outcome.status === 'Succeeded' ? outcome.outputs.x.value : new Error(outcome.message)
}

test.each([
  ['imageFrom("ghcr.io/acme/shop").Tag', '1.10'],
  ['imageFrom("ghcr.io/acme/shop", warehouse("shop")).Digest', 'sha256:ab'],
  ['imageFrom("ghcr.io/acme/shop")', image],
  ['imageFrom("ghcr.io/acme/shop", warehouse("other"))', null],
  ['imageFrom("nginx")?.Tag ?? "none"', 'none'],
  ['commitFrom("https://GIT.example/acme/shop").ID', '0123456'],
  ['commitFrom("https://git.example/acme/shop").Branch', ''],
  ['chartFrom("https://charts.example", "web").Version', '2.0'],
  ['chartFrom("oci://r.example/db", warehouse("shop")).Version', '3.0.0'],
  ['warehouse("shop").Kind', 'Warehouse'],
  ['semverParse("v2.0.1-rc.3+b1").SetPrerelease("").Original()', 'v2.0.1+b1'],
  ['semverParse("2.0.1+b1").SetMetadata("b2").SetPrerelease("beta.1").String()', '2.0.1-beta.1+b2'],
  [
    '[ctx.project, ctx.stage, ctx.meta.promotion.actor, ctx.targetFreight.origin.name]',
    ['shop', 'dev', 'octo', 'shop'],
  ],
  ['ctx.targetFreight.name', shop.metadata.name],
  ['[secret("api").user, secrets.api.user, secret("none"), configMap("none")]', ['ci', 'ci', {}, {}]],
  ['stageMetadata("dev")', null],
])('%s', async (expression, expected) => {
  expect(await evaluate(expression, { credentials: fixedCredentials(undefined, { api: { user: 'ci' } }) })).toEqual(
    expected,
  )
})

test.each([
  ['imageFrom("nginx").Tag', 'The Freight has no such image. It holds ghcr.io/acme/shop:1.10'],
  ['imageFrom(vars.typo).Tag', 'The first argument of imageFrom must be a string. It is nil'],
  ['imageFrom("ghcr.io/acme/shop", "shop")', 'as in warehouse("name")'],
  ['chartFrom("https://other.example", "web")', 'The Freight has no chart from https://other.example'],
  ['"Bearer " + get(secret("api"), "token")', 'There is no generic Secret "api"'],
  ['get(sharedConfigMap("zones"), "eu").first', 'There is no shared ConfigMap "zones"'],
  ['semverParse("1.2.3").SetPrerelease("rc+1")', '"rc+1" cannot be the prerelease of a semantic version'],
  ['1 +', 'steps.yaml:1:'],
])('%s is an error', async (expression, reason) => {
  expect((await evaluate(expression)).message).toContain(reason)
})

test('an image that two origins supply is ambiguous until one is named', async () => {
  const freight = new FreightSet([shop, makeFreight('canary', { images: [{ ...image, tag: '2.0' }] })])
  expect((await evaluate('imageFrom("ghcr.io/acme/shop")', { freight })).message).toContain(
    'Warehouses shop and canary both supply it',
  )
  expect(await evaluate('imageFrom("ghcr.io/acme/shop", warehouse("canary")).Tag', { freight })).toBe('2.0')
})

describe('vars', () => {
  test.each([
    ['1.10', '1.10'],
    ['yes', 'yes'],
    ['"${{ vars.first }}"', '1.10'],
    ['"${{ 1 + 2 }}"', 3],
    ['"${{ outputs }}"', null],
    [`'\${{ "{\\"a\\": [1]}" }}'`, { a: [1] }],
  ])('the value %s', async (value, expected) => {
    const vars = `[{name: first, value: '\${{ imageFrom("ghcr.io/acme/shop").Tag }}'}, {name: second, value: ${value}}]`
    expect(await evaluate('vars.second', {}, vars)).toEqual(expected)
  })

  test.each([
    ['${{ secret("api").url }}', true],
    ['Bearer ${{ secret("api").token }}', true],
    ['${{ secret("api").url ?? "none" }}', false],
  ])('%s of a Secret that nobody gave: a warning names it: %s', async (value, isNamed) => {
    const { runtime } = await promote(
      `vars: [{name: a, value: '${value}'}]\nsteps: [{uses: compose-output, config: {a: 1}}]`,
    )
    expect(runtime.lines.some((line) => line.startsWith('warn: There is no generic Secret "api"'))).toBe(isNamed)
  })

  test('nil spliced into text is warned of once, with its line', async () => {
    const { runtime } = await promote(
      `vars: [{name: a, value: 'x-\${{ vars.typo }}'}]\nsteps: [{uses: compose-output, config: {a: 1}}, {uses: fail}]`,
    )
    expect(runtime.lines.filter((line) => line.startsWith('warn'))).toHaveLength(1)
  })
})

test('the registry is asked only for a digest that is read and was left out', async () => {
  const digest = `sha256:${'c'.repeat(64)}`
  const registry = await listen((_request, response) => {
    response
      .writeHead(200, { 'docker-content-digest': digest, 'content-type': 'application/vnd.oci.image.index.v1+json' })
      .end()
  })
  const repoURL = `127.0.0.1:${registry.port}/shop`
  const freight = new FreightSet([makeFreight('shop', { images: [{ repoURL, tag: '1.10' }] })])
  expect(await evaluate(`[imageFrom("${repoURL}").Tag, imageFrom("${repoURL}")]`, { freight })).toEqual([
    '1.10',
    { repoURL, tag: '1.10' },
  ])
  expect(registry.requests).toEqual([])
  expect(await evaluate(`split(imageFrom("${repoURL}").Digest, ":")[1]`, { freight })).toBe('c'.repeat(64))
  await registry.close()
})
