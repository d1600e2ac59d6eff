import path from 'node:path'
import { promotionName } from '../../promotion/name.ts'
import { Project } from '../../resources/project.ts'
import { credentialOptions, openCredentials } from '../commands/credential-options.ts'
import { defineCommand } from '../commands/definition.ts'
import { freightOptions, freightWithoutLedger, withRequiredLookups } from '../commands/freight-options.ts'
import { extensionOptions } from '../commands/promotion-options.ts'
import { isInline } from '../commands/source.ts'
import { parseMapInput } from './inputs.ts'
import { recall, remember } from './job-memory.ts'

export default defineCommand({
  summary: "Sets the project, Stage, Freight, vars and credentials once for a job's step actions.",
  details:
    "A step action's own inputs win over these. They are kept in a private file under `RUNNER_TEMP`, which is removed when the job ends. " +
    'Using this action again starts a new promotion with new settings.',
  actionExample: 'project: shop\nstage: prod\nimage: ghcr.io/acme/shop:1.10\nvars: |\n  branch: main',
  options: {
    project: {
      kind: 'text',
      description: 'What expressions see as `ctx.project`. Its Secrets are the ones that serve.',
    },
    stage: { kind: 'text', description: 'What expressions see as `ctx.stage`.' },
    ...freightOptions,
    freight: { kind: 'text', description: 'The Freight as YAML or JSON, or a file that holds it.' },
    vars: { kind: 'text', description: 'A map of vars. They are never evaluated.' },
    credentials: credentialOptions.credentials,
    functions: extensionOptions.functions,
  },
  outputs: { promotion: 'The name of the promotion.', freight: 'The ID of the Freight.' },
  async run(options, session) {
    const { project = '', stage = '', vars } = options
    // Mistakes show here and secrets are masked from here on, not only in a later step.
    const credentials = await openCredentials(options, session, { project })
    await parseMapInput(vars, 'vars')
    const named = await freightWithoutLedger(options, session, { project: new Project(project, []), origins: [] })
    const freight = await withRequiredLookups(named, options, session, credentials)
    const absolute = (value?: string): string | undefined =>
      value && !isInline(value) ? path.resolve(session.cwd, value) : value

    const id = freight[0]?.metadata.name
    const promotion = promotionName(stage || 'run', id, session.clock.now())
    const settings = {
      project,
      stage,
      freight,
      vars,
      credentials: absolute(options.credentials),
      functions: absolute(options.functions),
    }
    remember(session.env, { ...recall(session.env), promotion, settings })
    return { json: { promotion, freight }, text: `The promotion is ${promotion}.`, outputs: { promotion, freight: id } }
  },
})
