import { rm } from 'node:fs/promises'
import { accessTo } from '../../clients/forges/access.ts'
import { MemoryLedger } from '../../ledger/ledger.ts'
import { describeContents } from '../../resources/freight.ts'
import { Scratch } from '../../runtime/scratch.ts'
import { followRenames } from '../../stages/operations/follow-renames.ts'
import { refreshEach } from '../../stages/operations/refresh-warehouses.ts'
import { ConfigError } from '../../values/errors.ts'
import { relay } from '../../webhooks/relay.ts'
import { namesOf, type Target } from '../../webhooks/target.ts'
import { logTroubles } from '../reports/discovery.ts'
import type { Session } from './definition.ts'
import type { ServedProject } from './serve-endpoints.ts'
import { openLedger } from './state-options.ts'

/** Does one round for one project. */
export type ProjectWork = (targets: Target[]) => Promise<void>

/** A process that runs for months cannot leave its temporary files until it ends. */
async function withOwnScratch(session: Session, work: (own: Session) => Promise<unknown>): Promise<void> {
  const parent = await session.scratch.directory('round')
  await work({ ...session, scratch: new Scratch(parent) }).finally(() =>
    rm(parent, { recursive: true, force: true, maxRetries: 3 }),
  )
}

/** The ledger is tried at once, so that a wrong address stops the start and not each refresh. */
export async function refreshingWork(
  session: Session,
  { project, credentials }: ServedProject,
  state: string | undefined,
): Promise<ProjectWork> {
  const open = (own: Session): ReturnType<typeof openLedger> =>
    openLedger({ state }, own, { project: project.name, credentials })
  await withOwnScratch(session, open)
  const memory = new MemoryLedger()
  return (targets) =>
    withOwnScratch(session, async (own) => {
      const ledger = (await open(own)) ?? memory
      await followRenames(own, project, ledger)
      const outcomes = await refreshEach(own, namesOf(targets, 'Warehouse'), { project, credentials, ledger })
      logTroubles(outcomes, own.log)
      for (const { name, refresh } of outcomes) {
        if (!refresh?.healthy) continue
        const { freight, isNew } = refresh
        const news =
          isNew && freight ? `new Freight ${freight.alias} (${describeContents(freight).join(', ')})` : 'nothing new'
        own.log.info(`Refreshed Warehouse ${project.name}/${name}: ${news}.`)
      }
    })
}

export async function relayingWork(
  session: Session,
  { project, credentials }: ServedProject,
  { repository, eventType }: { repository: string; eventType: string },
): Promise<ProjectWork> {
  if (eventType === '' || eventType.length > 100) throw new ConfigError('--event-type must have 1 to 100 characters.')
  const server = session.env.GITHUB_SERVER_URL || 'https://github.com'
  const repoURL = /^[\w.-]+\/[\w.-]+$/.test(repository) ? `${server}/${repository}` : repository
  const access = accessTo({ repoURL, provider: 'github' }, session, credentials)
  if (!(await access.credential())?.password) {
    throw new ConfigError(`--relay needs a token for ${access.address.web}: set GITHUB_TOKEN, or add a git credential.`)
  }
  return (targets) => relay(access, eventType, project.name, targets)
}
