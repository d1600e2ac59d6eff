// Inline steps need these options and none of the Stages' code, so that is loaded where it is used.
import type { FreightRecord } from '../../ledger/records.ts'
import type { Stage } from '../../resources/stage.ts'
import type { NamedFreight } from '../../stages/decisions/which-freight.ts'
import type { Pipeline } from '../../stages/pipeline.ts'
import { ConfigError } from '../../values/errors.ts'
import type { LookupMode } from '../../warehouses/artifact-lookup.ts'
import { credentialOptions, openCredentials } from './credential-options.ts'
import type { OptionValues, Session } from './definition.ts'
import { type freightOptions, freightWithoutLedger, givenFreight } from './freight-options.ts'
import { configPaths, openProject, projectOptions } from './project-options.ts'
import { openLedger, stateOptions } from './state-options.ts'

export const stageArgument = {
  stage: { kind: 'text', positional: true, required: true, description: 'The name of the Stage.' },
} as const

export const pipelineOptions = { ...projectOptions, ...stateOptions, ...credentialOptions } as const

type PipelineValues = OptionValues<typeof pipelineOptions> & { dryRun?: boolean; lookup?: string }

export interface PipelineUse {
  /** Picks among several projects, and is checked before the ledger is asked for anything. */
  stage?: string
  ledgerIsOptional?: boolean
  /** The command needs no right to write the ledger. */
  onlyReads?: boolean
  /** The command may deploy, so it stops if a file that may hold a gate cannot be read. */
  deploys?: boolean
}

export async function openPipeline(
  options: PipelineValues,
  session: Session,
  { stage, ledgerIsOptional, onlyReads, deploys }: PipelineUse = {},
): Promise<Pipeline> {
  const wanted = stage === undefined ? undefined : { kind: 'Stage', name: stage }
  const { project, loaded } = await openProject(options, session, { wanted, deploys })
  const credentials = await openCredentials(options, session, { project: project.name, resources: loaded.resources })
  const [{ Rules }, { MemoryLedger }, { followRenames }, { ArtifactLookup }, { BranchTip }] = await Promise.all([
    import('../../stages/decisions/rules.ts'),
    import('../../ledger/ledger.ts'),
    import('../../stages/operations/follow-renames.ts'),
    import('../../warehouses/artifact-lookup.ts'),
    import('../../stages/lookups/branch-tip.ts'),
  ])
  const rules = await Rules.of(project)
  if (stage !== undefined) rules.stage(stage)
  const opened = await openLedger(options, session, { project: project.name, credentials, dryRun: options.dryRun })
  if (!opened && !ledgerIsOptional && !options.dryRun) {
    throw new ConfigError('This needs a ledger, so the state cannot be "none". Name a repository.')
  }
  const ledger = opened && !onlyReads ? opened : new MemoryLedger(opened)
  await followRenames(session, project, ledger, { isInMemory: onlyReads || options.dryRun })
  const paths = configPaths(options.config, session)
  return {
    ...{ runtime: session, project, rules, credentials, ledger, stateless: !opened },
    signature: { actor: session.actor, runURL: session.runURL },
    lookup: new ArtifactLookup(session, credentials, (options.lookup ?? 'auto') as LookupMode),
    branchTip: new BranchTip(session, { cwd: session.cwd, paths, project: project.name, credentials }),
  }
}

/** The Freight that the options name, if any. `preferred` is the Freight that a tag means before any other. */
export async function namedFreight(
  options: Partial<OptionValues<typeof freightOptions>>,
  session: Session,
  pipeline: Pipeline,
  { stage, preferred }: { stage: Stage; preferred?: (origin: string) => readonly FreightRecord[] },
): Promise<NamedFreight[]> {
  const { project, ledger, stateless } = pipeline
  const setting = { project, origins: stage.requestedFreight.map(({ origin }) => origin.name), hasLedger: true }
  const { freight, reference } = stateless
    ? { freight: await freightWithoutLedger(options, session, setting), reference: undefined }
    : await givenFreight(options, session, setting)
  const { freightByReference, resolveNamedFreight } = await import('../../stages/lookups/named-freight.ts')
  if (reference !== undefined) return [await freightByReference(ledger, reference)]
  const byArtifacts = options.freight === undefined
  return Promise.all(freight.map((given) => resolveNamedFreight(pipeline, given, { byArtifacts, preferred })))
}
