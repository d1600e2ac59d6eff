import { promotionName } from '../../promotion/name.ts'
import { planSteps } from '../../promotion/plan.ts'
import { runPromotion } from '../../promotion/promotion.ts'
import { type Origin, parseConfig } from '../../resources/config-yaml.ts'
import { FreightSet } from '../../resources/freight-set.ts'
import { Project } from '../../resources/project.ts'
import { type StepList, stepFileSchema } from '../../resources/step-list.ts'
import { decode } from '../../schema/decode.ts'
import type { Locate } from '../../values/position.ts'
import { promotionResult } from '../reports/promotion.ts'
import { argocdOptions, withArgocdOptions } from './argocd-options.ts'
import { credentialOptions, openCredentials } from './credential-options.ts'
import { type CommandResult, defineCommand, type OptionValues, type Session } from './definition.ts'
import { freightOptions, freightWithoutLedger, withRequiredLookups } from './freight-options.ts'
import { openProject, projectOptions } from './project-options.ts'
import { type Extensions, openExtensions, openWorkspace, promotionOptions } from './promotion-options.ts'
import { isInline, readSource, type Source } from './source.ts'

const shared = { ...projectOptions, ...freightOptions, ...credentialOptions, ...promotionOptions } as const

/** `{vars, steps}`, or the steps alone. */
function parseStepList({ file, text }: Source, origin: Origin): StepList {
  const { value, locate } = parseConfig(text, file, origin)
  const inList: Locate = Array.isArray(value) ? (path, part) => locate(path.slice(1), part) : locate
  return { ...decode(stepFileSchema, Array.isArray(value) ? { steps: value } : value, inList), locate: inList }
}

/** Runs steps that belong to no Stage's resource: no gate is checked, and nothing is recorded. */
export async function runStepList(
  steps: string,
  options: OptionValues<typeof shared> & { stage: string | undefined },
  session: Session,
  extensions?: Extensions,
): Promise<CommandResult> {
  const list = parseStepList(await readSource(steps, 'steps', session.cwd), isInline(steps) ? 'input' : 'resource')
  const needsResources = options.config.length > 0 || list.steps.some(({ task }) => task)
  const { project, loaded } = needsResources
    ? await openProject(options, session)
    : { project: new Project(options.project ?? '', []), loaded: undefined }

  const credentials = await openCredentials(options, session, { project: project.name, resources: loaded?.resources })
  const plan = planSteps({ list, project, given: Object.keys(options.vars) })
  const named = await freightWithoutLedger(options, session, { project, origins: project.names('Warehouse') })
  const freight = await withRequiredLookups(named, options, session, credentials)
  const { stage = '', vars, dryRun } = options
  const name = promotionName(stage || 'run', freight[0]?.metadata.name, session.clock.now())
  const outcome = await runPromotion(session, plan, {
    promotion: { name, project: project.name, stage, actor: session.actor, runURL: session.runURL },
    freight: new FreightSet(freight),
    workspace: await openWorkspace(options.workdir, session),
    ...(extensions ?? (await openExtensions(options, session))),
    ...{ credentials, vars, dryRun },
  })
  return promotionResult({ name, stage, freight, dryRun, outcome })
}

export default defineCommand({
  summary: 'Runs a file of vars and steps.',
  details: 'No gate is checked and nothing is recorded. Tasks are looked up in the resources under `--config`.',
  examples: ['waybill run steps.yaml --image ghcr.io/acme/shop:1.10 --var branch=main'],
  options: {
    file: {
      kind: 'text',
      positional: true,
      required: true,
      description: 'A YAML file with `steps`, and optionally `vars`.',
    },
    stage: { kind: 'text', placeholder: 'NAME', description: 'What expressions see as `ctx.stage`.' },
    ...shared,
    ...argocdOptions,
  },
  run: (options, session) => runStepList(options.file, options, withArgocdOptions(options, session)),
})
