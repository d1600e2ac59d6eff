// Wraps a step as a command, so that each step has an action of its own.
import path from 'node:path'
import { promotionName } from '../../promotion/promotion-name.ts'
import { runPromotion } from '../../promotion/run-promotion.ts'
import type { StepStatus } from '../../promotion/state.ts'
import { FreightSet } from '../../resources/freight-set.ts'
import type { Freight } from '../../resources/kinds/freight.ts'
import { StepCatalog } from '../../steps/catalog.ts'
import type { StepContext } from '../../steps/context.ts'
import type { StepDefinition } from '../../steps/definition.ts'
import { readJobNote, rememberWrittenFiles, writeJobNote } from '../../steps/job-notes.ts'
import { isJsonObject, type Json, type JsonObject, ownValue } from '../../values/json.ts'
import { parseMapInput } from '../action/inputs.ts'
import { type JobSettings, readJobMemory, writeJobMemory } from '../action/job-memory.ts'
import {
  type CommandDefinition,
  type CommandResult,
  type CommandSession,
  defineCommand,
  type OptionValues,
} from '../command-definition.ts'
import { kebabCase } from '../kebab-case.ts'
import { credentialOptions, openCredentials } from '../options/credentials.ts'
import { jobOf, matrixOption } from '../options/job.ts'
import { loadExtensions, openWorkspace } from '../options/promotion.ts'
import { optionsForStepFields, planStepAction } from './inputs.ts'

export const stepActionOptions = {
  config: {
    kind: 'text',
    description: "The step's whole config as YAML, with expressions written `${% … %}`. Named inputs override it.",
  },
  as: {
    kind: 'text',
    description: "The alias by which later steps read the outputs. The default is the workflow step's `id`.",
  },
  retry: { kind: 'text', description: 'A map with `errorThreshold` and `timeout`.' },
  vars: { kind: 'map', description: 'A map of vars for `config`. They are never evaluated.' },
  freight: { kind: 'text', description: 'The Freight as YAML or JSON, or a file that holds it.' },
  ...credentialOptions,
  workingDirectory: {
    kind: 'text',
    description: "The folder that paths start from and may not leave. The default is the job's workspace.",
  },
  dryRun: { kind: 'flag', description: 'Shows an outside change instead of making it.' },
} as const

/** Declared outputs are flattened and named in kebab case, so `pr.id` is `pr-id`. The user's own keep their names. */
function actionOutputs(
  { outputs: declared = {} }: StepDefinition,
  outputs: JsonObject,
): Record<string, Json | undefined> {
  const valueAt = (key: string): Json | undefined =>
    key
      .split('.')
      .reduce<Json | undefined>((parent, name) => (isJsonObject(parent) ? ownValue(parent, name) : undefined), outputs)
  return Object.fromEntries([
    ...Object.entries(outputs).filter(([name]) => !Object.hasOwn(declared, name)),
    ...Object.keys(declared).map((key) => [kebabCase(key), valueAt(key)] as const),
  ])
}

async function freightOf(
  freight: string | undefined,
  settings: JobSettings,
  session: CommandSession,
): Promise<Freight[]> {
  if (freight === undefined) return settings.freight ?? []
  const [{ freightWithoutLedger }, { Project }] = await Promise.all([
    import('../options/freight.ts'),
    import('../../resources/project.ts'),
  ])
  return freightWithoutLedger({ freight }, session, { project: new Project(settings.project ?? '', []), origins: [] })
}

/** A step that failed leaves no note, so that a later step cannot take an earlier pull request for its. */
function notePullRequest(
  notes: StepContext['notes'],
  status: StepStatus,
  { pr }: JsonObject,
  repoURL: Json | undefined,
  isDryRun: boolean,
): void {
  const id = isJsonObject(pr) && typeof pr.id === 'number' ? pr.id : undefined
  const opened = id === undefined ? undefined : { id, isDryRun, ...(typeof repoURL === 'string' && { repoURL }) }
  writeJobNote(notes, 'lastPullRequest', status === 'Skipped' ? {} : opened)
}

async function runStepAction(
  step: StepDefinition,
  options: OptionValues<typeof stepActionOptions> & { matrix?: unknown },
  session: CommandSession,
): Promise<CommandResult> {
  const memory = readJobMemory(session.env)
  const { settings = {}, state = { steps: [], outputs: {} } } = memory
  const { project = '', stage = '' } = settings
  const credentials = await openCredentials(
    { ...options, credentials: options.credentials ?? settings.credentials },
    session,
    { project },
  )
  // The runner makes up an id that starts with two underscores for a step that has none.
  const id = session.env.GITHUB_ACTION
  const alias = options.as ?? (id && !id.startsWith('__') ? id : step.name)
  const notes = new Map(Object.entries(memory.notes ?? {}))
  const workspace = await openWorkspace(path.resolve(session.cwd, options.workingDirectory ?? '.'), session)
  const planned = await planStepAction(step, alias, options, { env: session.env, notes, workspace })
  const freight = await freightOf(options.freight, settings, session)
  const name = memory.promotion ?? promotionName('run', freight[0]?.metadata.name, session.clock.now())
  const earlierPush = readJobNote(notes, 'lastPush')

  const outcome = await runPromotion(
    session,
    { vars: [], steps: [planned] },
    {
      promotion: {
        name,
        project,
        stage,
        actor: session.actor,
        runURL: session.runURL,
        job: jobOf(session.env, options.matrix, memory.setups),
      },
      freight: new FreightSet(freight),
      credentials,
      vars: { ...(await parseMapInput(settings.vars, 'vars')), ...options.vars },
      functions: (await loadExtensions(settings, session)).functions,
      catalog: new StepCatalog([{ ...step, config: step.actionConfig ?? step.config }]),
      workspace,
      dryRun: options.dryRun,
      earlier: { state, notes },
    },
  )
  const {
    status = 'Aborted',
    message,
    pullRequest,
  } = outcome.state.steps.find((record) => record.alias === alias) ?? {}
  const outputs = ownValue(outcome.state.outputs, alias) ?? {}
  // The step that opens a pull request is the one that can close it.
  const opensPullRequest = step.closePullRequest !== undefined
  if (opensPullRequest) notePullRequest(notes, status, outputs, pullRequest?.address.repoURL, options.dryRun)
  rememberWrittenFiles(notes, workspace.writtenFiles)
  writeJobMemory(session.env, { ...memory, promotion: name, state: outcome.state, notes: Object.fromEntries(notes) })

  const finished = { message: message ?? '', outputs, notes, dryRun: options.dryRun }
  const hasSummary = status === 'Succeeded' && (opensPullRequest || step.gitRole === 'pushes')
  const summaries = hasSummary ? await import('./summary.ts') : undefined
  return {
    json: outputs,
    text: outcome.diff,
    summary: opensPullRequest
      ? summaries?.pullRequestSummary(finished, pullRequest?.sourceBranch)
      : summaries?.pushSummary(finished, earlierPush),
    exitCode: status === 'Succeeded' || status === 'Skipped' ? 0 : 1,
    error: message ?? outcome.message,
    outputs: { ...actionOutputs(step, outputs), 'step-status': status },
  }
}

export function stepCommand(step: StepDefinition): CommandDefinition {
  const declared = Object.entries(step.outputs ?? {}).map(
    ([key, description]) => [kebabCase(key), description] as const,
  )
  const fieldOptions = optionsForStepFields(step)
  return defineCommand({
    summary: step.summary,
    options: { ...fieldOptions, ...stepActionOptions, ...('generateTargetBranch' in fieldOptions && matrixOption) },
    outputs: { ...Object.fromEntries(declared), 'step-status': 'Succeeded, Skipped, Failed, Errored or Aborted.' },
    run: (options, session) => runStepAction(step, options, session),
  })
}
