import { readdir } from 'node:fs/promises'
import type { WorkflowRun } from '../../ledger/records.ts'
import { projectConfigSchema } from '../../resources/project-config.ts'
import type { Project } from '../../resources/project.ts'
import { stageSchema } from '../../resources/stage.ts'
import type { Environment } from '../../runtime/runtime.ts'
import { inspect, positionOf } from '../../schema/decode.ts'
import type { RunSettings, StageJob } from '../../stages/pipeline.ts'
import { registerSecretVars } from '../../stages/storage/stored-vars.ts'
import { StepCatalog } from '../../steps/catalog.ts'
import { ConfigError } from '../../values/errors.ts'
import { argocdOptions, withArgocdOptions } from './argocd-options.ts'
import type { OptionValues, Session } from './definition.ts'
import { lookupOption } from './freight-options.ts'
import { openPipeline, pipelineOptions, type PipelineUse } from './pipeline-options.ts'
import { extensionOptions, openExtensions, openWorkspace, promotionOptions } from './promotion-options.ts'

const SHORTEST_LEASE_MS = 1000

/** For every command that may run a Stage's steps or its verification. */
export const stageRunOptions = {
  ...pipelineOptions,
  vars: promotionOptions.vars,
  ...extensionOptions,
  ...lookupOption,
  suspendAfter: {
    kind: 'duration',
    placeholder: 'DURATION',
    description:
      'After this long, a promotion that waits for a pull request, a poll or health is recorded and left to a later run.',
  },
  healthTimeout: {
    kind: 'duration',
    placeholder: 'DURATION',
    description: 'How long a Stage may take to become healthy. The default is 30m.',
  },
  lockTimeout: {
    kind: 'duration',
    placeholder: 'DURATION',
    description: 'How long to wait for other runs of the Stage. The default is 1h.',
  },
  lease: {
    kind: 'duration',
    placeholder: 'DURATION',
    description: 'How long the Stage stays held if this run dies. The default is 5m.',
  },
  ...argocdOptions,
} as const

export const autoRollbackOption = {
  autoRollback: { kind: 'flag', description: 'Roll back if the verification fails. The run still fails.' },
} as const

export const overrideFreezeOption = {
  overrideFreeze: {
    kind: 'text',
    placeholder: 'REASON',
    description: 'Go ahead although a promotion window is closed. The reason is recorded.',
  },
} as const

type RunValues = OptionValues<typeof pipelineOptions & Pick<typeof stageRunOptions, 'vars'> & typeof argocdOptions> &
  Partial<OptionValues<typeof stageRunOptions>> &
  Partial<OptionValues<typeof promotionOptions & typeof autoRollbackOption & typeof overrideFreezeOption>>

/** A workflow is the same on every branch and tag, and numbers its runs across them. */
function workflowRunOf(env: Environment): WorkflowRun | undefined {
  const workflow =
    env.GITHUB_WORKFLOW_REF?.replace(/@refs\/.*/s, '') ?? `${env.GITHUB_REPOSITORY}/${env.GITHUB_WORKFLOW ?? ''}`
  const number = Number(env.GITHUB_RUN_NUMBER ?? env.GITHUB_RUN_ID)
  return Number.isSafeInteger(number) && number > 0 ? { workflow, number } : undefined
}

/** Only one promotion can have the caller's folder, and one that is resumed needs it empty. */
function lendOnce(workdir: string | undefined, session: Session): RunSettings['ownFolder'] {
  if (workdir === undefined) return undefined
  let isLent = false
  return async (isResumed) => {
    if (isLent) return undefined
    isLent = true
    const workspace = await openWorkspace(workdir, session)
    if (!isResumed || (await readdir(workspace.root)).length === 0) return workspace
    session.log.info(`"${workdir}" is not empty, so the promotion is resumed in a temporary workspace.`)
    return undefined
  }
}

async function runSettings(options: RunValues, session: Session): Promise<RunSettings> {
  const { vars, dryRun, autoRollback, overrideFreeze, suspendAfter, lease } = options
  if (lease !== undefined && lease < SHORTEST_LEASE_MS) throw new ConfigError('The lease must be at least 1s.')
  if (overrideFreeze?.trim() === '') throw new ConfigError('Give a reason for overriding the freeze.')
  return {
    ...(await openExtensions(options, session)),
    ...{ vars, dryRun, autoRollback, overrideFreeze },
    ownFolder: lendOnce(options.workdir, session),
    suspendAt: suspendAfter === undefined ? undefined : new Date(session.clock.now().getTime() + suspendAfter),
    healthTimeoutMs: options.healthTimeout,
    waitMs: options.lockTimeout,
    leaseMs: lease,
    workflowRun: workflowRunOf(session.env),
  }
}

/** A field that Waybill does not know may well do something in Kargo. `validate` reports those of every resource. */
function warnOfUnknownFields({ resources }: Project, { log }: Session, stage: string | undefined): void {
  for (const { kind, name, body, locate } of resources) {
    const schema =
      kind === 'ProjectConfig' ? projectConfigSchema : kind === 'Stage' && name === stage ? stageSchema : undefined
    const unknown = schema
      ? inspect(schema, body).findings.filter(
          ({ code, severity }) => code === 'unknown-field' && severity === 'warning',
        )
      : []
    for (const finding of unknown) log.warn(finding.message, positionOf(finding, locate))
  }
}

/** The pipeline and the settings, with the Argo CD options where steps look for them. */
export async function openRun(
  options: RunValues,
  session: Session,
  wanted: PipelineUse = {},
): Promise<Omit<StageJob, 'stage'>> {
  const pipeline = await openPipeline(options, withArgocdOptions(options, session), { ...wanted, deploys: true })
  warnOfUnknownFields(pipeline.project, session, wanted.stage)
  if (pipeline.stateless && options.suspendAfter !== undefined && !options.dryRun) {
    throw new ConfigError('A promotion can only be suspended where there is a ledger, so the state cannot be "none".')
  }
  if (!pipeline.stateless) registerSecretVars(options.vars, session.secrets)
  return { ...pipeline, settings: await runSettings(options, session) }
}

export async function openStageJob(
  options: RunValues,
  session: Session,
  wanted: { stage: string; ledgerIsOptional?: boolean },
): Promise<StageJob> {
  const run = await openRun(options, session, wanted)
  return { ...run, stage: run.rules.stage(wanted.stage) }
}

/** For a command that changes a Stage's record and runs none of its steps. */
export async function openStageRecord(
  options: OptionValues<typeof pipelineOptions> & { stage: string; lookup?: string },
  session: Session,
): Promise<StageJob> {
  const pipeline = await openPipeline(options, session, { stage: options.stage })
  return { ...pipeline, stage: pipeline.rules.stage(options.stage), settings: { catalog: new StepCatalog(), vars: {} } }
}
