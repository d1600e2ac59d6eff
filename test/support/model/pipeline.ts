// The pipeline that the model test plays on: as plain settings, which the oracle reads, and as Kargo's YAML.
import { manifest, projectConfig, request, yamlOf } from '../stages/manifests.ts'

export const STAGES = ['dev', 'qa', 'staging', 'prod']

// Events are 30 minutes apart and clocks are up to 4 minutes off, so no clock can be on the wrong side of these.
export const SOAK_MINUTES = 45
export const VERDICT_TIMEOUT_MINUTES = 75

/** dev and qa take Freight from the Warehouses, staging from dev, and prod from staging. */
export function settingsOf({ twoOrigins, writesDigest, verdicts, review, hub, autoRollback, matchUpstream }) {
  const stage = (own) => ({ upstream: [], isAutomatic: true, writesDigest, extraSteps: [], ...own })
  return {
    origins: twoOrigins ? ['app', 'db'] : ['app'],
    dev: stage({}),
    qa: stage({ writesDigest: !writesDigest }),
    staging: stage({ upstream: ['dev'], awaitsVerdict: verdicts, autoRollback }),
    prod: stage({ upstream: ['staging'], review, hub, autoRollback, matchUpstream, checksHealth: true }),
  }
}

/** The names of a Stage's steps, in order. */
export function stepsOf({ review, extraSteps, forgetsPush }) {
  if (forgetsPush) return ['begin', 'git-clone', 'yaml-update', 'finish']
  const extra = (name) => (extraSteps.includes(name) ? [name] : [])
  const delivery = review ? ['propose', 'await-review'] : ['deploy']
  return ['begin', ...extra('lint'), 'check', ...delivery, 'announce', 'smoke', ...extra('notice'), 'finish']
}

function configOf(step, stage, repositories) {
  if (step === 'begin') return { target: '${{ quote(ctx.targetFreight.name) }}' }
  if (step === 'git-clone') return { repoURL: stage.forgetsPush, checkout: [{ branch: 'main', path: 'deploy' }] }
  if (step === 'yaml-update') return { path: 'deploy/values.yaml', updates: [{ key: 'tag', value: 'edited' }] }
  if (step !== 'deploy' && step !== 'propose') return undefined
  const field = stage.writesDigest ? 'Digest' : 'Tag'
  const written = Object.entries(repositories).map(([origin, url]) => [
    origin,
    `\${{ imageFrom("${url}")?.${field} ?? "none" }}`,
  ])
  return Object.fromEntries(written)
}

function stageManifests(name, settings, repositories) {
  const stage = settings[name]
  const requests = (sources) => settings.origins.map((origin) => request(origin, sources))
  const gate = stage.upstream.length > 0 ? { stages: stage.upstream, availabilityStrategy: 'All' } : { direct: true }
  const follows = stage.matchUpstream && stage.upstream.length === 1
  const sources = {
    ...(stage.hub ? { stages: ['hub'] } : gate),
    ...(stage.soaks && { requiredSoakTime: `${SOAK_MINUTES}m` }),
    ...(follows && { autoPromotionOptions: { selectionPolicy: 'MatchUpstream' } }),
  }
  const steps = stepsOf(stage).map((uses) => ({ uses, config: configOf(uses, stage, repositories) }))
  const annotations = {
    'waybill.dev/verdict-timeout': `${VERDICT_TIMEOUT_MINUTES}m`,
    ...(stage.awaitsVerdict && { 'waybill.dev/verification': 'external' }),
  }
  const spec = { requestedFreight: requests(sources), promotionTemplate: { spec: { steps } } }
  return [
    manifest('Stage', name, spec, { annotations }),
    ...(stage.hub ? [manifest('Stage', 'hub', { requestedFreight: requests(gate) })] : []),
  ]
}

const MISTAKES = {
  indentation: (text) => text.replace('  promotionPolicies:', '   promotionPolicies:\n  -'),
  kind: (text) => text.replace('ProjectConfig', 'ProjectConfg'),
}

/** The files of the config folder. `mistake` spoils the one that holds the promotion windows. */
export function filesOf(settings, repositories, mistake = undefined) {
  const warehouses = settings.origins.map((origin) =>
    manifest('Warehouse', origin, { subscriptions: [{ image: { repoURL: repositories[origin] } }] }),
  )
  const promotionPolicies = STAGES.map((stage) => ({
    stage,
    autoPromotionEnabled: settings[stage].isAutomatic,
    ...(settings[stage].autoRollback && { autoRollback: { onPromotion: ['Failed'] } }),
  }))
  const promotionWindows = STAGES.filter((name) => settings[name].isFrozen).map((name) => ({
    name: `freeze-${name}`,
    kind: 'Deny',
    stageSelector: { name },
    dtstart: '20260101T000000Z',
    dtend: '20270101T000000Z',
  }))
  const config = yamlOf([projectConfig({ promotionPolicies, promotionWindows })])
  return {
    '.waybill/config.yaml': mistake ? MISTAKES[mistake](config) : config,
    '.waybill/pipeline.yaml': yamlOf([
      ...warehouses,
      ...STAGES.flatMap((name) => stageManifests(name, settings, repositories)),
    ]),
  }
}
