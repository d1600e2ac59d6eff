import { readFile } from 'node:fs/promises'
import * as v from 'valibot'
import type { Credentials } from '../../credentials/credentials.ts'
import { isControlFlow } from '../../stages/decisions/rules.ts'
import { promote } from '../../stages/operations/promote.ts'
import { type StageOutcome, withoutPromotion } from '../../stages/outcome.ts'
import { ConfigError, messageOf } from '../../values/errors.ts'
import { tryParseJson } from '../../values/json.ts'
import { previewMarkdown } from '../reports/preview.ts'
import { stageResult } from '../reports/stage-outcome.ts'
import { argocdOptions } from './argocd-options.ts'
import { defineCommand, type Session } from './definition.ts'
import { freightOptions } from './freight-options.ts'
import { namedFreight, pipelineOptions } from './pipeline-options.ts'
import { extensionOptions, promotionOptions } from './promotion-options.ts'
import { openRun } from './stage-run-options.ts'

const numbered = v.optional(v.object({ number: v.number() }))
const eventSchema = v.object({ pull_request: numbered, issue: numbered })

async function pullRequestOf(typed: string | undefined, { env, host }: Session): Promise<number | undefined> {
  if (typed !== undefined) {
    if (!/^[1-9]\d*$/.test(typed)) throw new ConfigError(`"${typed}" is not the number of a pull request.`)
    return Number(typed)
  }
  if (host === 'cli' || !env.GITHUB_EVENT_PATH) return undefined
  const event = v.safeParse(eventSchema, tryParseJson(await readFile(env.GITHUB_EVENT_PATH, 'utf8')))
  return event.success ? (event.output.pull_request ?? event.output.issue)?.number : undefined
}

/** The token of a fork's pull request cannot comment, and the job summary has the same text. */
async function comment(
  session: Session,
  credentials: Credentials,
  pull: number,
  key: string,
  markdown: string,
): Promise<string | undefined> {
  const [{ accessTo }, { keepComment }] = await Promise.all([
    import('../../clients/forges/access.ts'),
    import('../../clients/forges/github/comment.ts'),
  ])
  const repoURL = `${session.env.GITHUB_SERVER_URL || 'https://github.com'}/${session.env.GITHUB_REPOSITORY}`
  try {
    return (await keepComment(accessTo({ repoURL, provider: 'github' }, session, credentials), pull, key, markdown)).url
  } catch (error) {
    session.log.warn(
      `The preview is in the job summary only. Commenting needs "pull-requests: write". ${messageOf(error)}`,
    )
    return undefined
  }
}

export default defineCommand({
  summary: 'Shows the diff that a promotion would push to each Stage, and keeps it in one pull request comment.',
  details:
    'It is a dry run of each Stage. Without Freight, each takes the newest that it may have. It fails if a dry run does.',
  examples: ['waybill preview --image ghcr.io/acme/shop:1.10', 'waybill preview test prod'],
  actionExample: 'stages: |\n  test\n  prod\nimage: ghcr.io/acme/shop:1.10',
  options: {
    stages: {
      kind: 'list',
      positional: true,
      placeholder: 'STAGE',
      description: 'The Stages. The default is all that have steps.',
    },
    ...freightOptions,
    ...pipelineOptions,
    vars: promotionOptions.vars,
    ...extensionOptions,
    ...argocdOptions,
    pullRequest: {
      kind: 'text',
      only: 'action',
      description: "The number of the pull request to comment on. The default is the event's.",
    },
    commentKey: {
      kind: 'text',
      only: 'action',
      description: "What tells this comment from other previews' comments. The default is the project.",
    },
  },
  outputs: { changed: 'Whether any Stage would change.', 'comment-url': 'The address of the comment.' },
  async run(options, session) {
    const pull = await pullRequestOf(options.pullRequest, session)
    const run = await openRun({ ...options, dryRun: true }, session, { stage: options.stages[0] })
    const stages = (options.stages.length > 0 ? options.stages : run.project.names('Stage')).map((name) =>
      run.rules.stage(name),
    )

    const outcomes: StageOutcome[] = []
    for (const stage of stages.filter((item) => options.stages.length > 0 || !isControlFlow(item))) {
      const dryRun = async (): Promise<StageOutcome> =>
        promote({ ...run, stage }, { freight: await namedFreight(options, session, run, { stage }) })
      const outcome = await session.log.group(`Stage ${stage.name}`, dryRun).catch((error: unknown) => {
        session.signal.throwIfAborted()
        return withoutPromotion(stage.name, 'Errored', session.secrets.redact(messageOf(error)))
      })
      outcomes.push(outcome)
    }

    const summary = previewMarkdown(outcomes, session.runURL)
    const url =
      pull === undefined
        ? undefined
        : await comment(session, run.credentials, pull, options.commentKey ?? run.project.name, summary)
    const results = outcomes.map((outcome) => stageResult(outcome, { dryRun: true }))
    const failed = results.find(({ exitCode }) => exitCode !== 0)
    return {
      json: { stages: results.map(({ json }) => json) },
      text: results.map(({ text }) => text).join('\n\n'),
      exitCode: failed ? 1 : 0,
      error: failed?.error,
      outputs: { changed: outcomes.some(({ diff }) => diff !== ''), 'comment-url': url },
      summary,
    }
  },
})
