import type { Credentials } from '../../../credentials/credentials.ts'
import { SYSTEM_NAMESPACES } from '../../../credentials/secret.ts'
import { readWebhookReceivers } from '../../../resources/fields/webhook-receiver.ts'
import { loadResources } from '../../../resources/loading/load-resources.ts'
import { groupProjects, type Project, selectProject } from '../../../resources/project.ts'
import type { Resource } from '../../../resources/resource.ts'
import { ConfigError, messageOf } from '../../../values/errors.ts'
import { checkReceiverExpressions } from '../../../webhooks/generic/check-expressions.ts'
import {
  type ReceiverScope,
  type SubscribedWarehouse,
  subscribedWarehousesIn,
} from '../../../webhooks/receiver-scope.ts'
import { createEndpoint, type ReceiverEndpoint } from '../../../webhooks/server/endpoint.ts'
import type { CommandSession, OptionValues } from '../../command-definition.ts'
import { type credentialOptions, openCredentials } from '../../options/credentials.ts'
import { configPaths, openProject, type projectOptions } from '../../options/project.ts'

type Values = OptionValues<typeof projectOptions & typeof credentialOptions>
type SecretReader = (name: string) => Record<string, string>

export interface ServedProject {
  project: Project
  credentials: Credentials
  warehouses: SubscribedWarehouse[]
}

export interface ServedResources {
  projects: ServedProject[]
  resources: Resource[]
}

/** Loads every project, or only the one that `--project` names. */
export async function loadServedResources(options: Values, session: CommandSession): Promise<ServedResources> {
  const paths = configPaths(options.config, session)
  // With no paths, openProject says how to name them.
  const loaded =
    paths.length > 0 ? await loadResources(session.cwd, paths) : (await openProject(options, session)).loaded
  for (const { message, position } of loaded.problems) session.log.warn(message, position)
  const { resources } = loaded
  const chosen = options.project === undefined ? groupProjects(loaded) : [selectProject(loaded, options.project)]
  const projects = chosen.map(async (project) => ({
    project,
    credentials: await openCredentials(options, session, { project: project.name, resources }),
    warehouses: subscribedWarehousesIn(project, session.log),
  }))
  return { projects: await Promise.all(projects), resources }
}

async function clusterSecrets(
  options: Values,
  session: CommandSession,
  { resources }: ServedResources,
): Promise<SecretReader> {
  const scopes = await Promise.all(
    SYSTEM_NAMESPACES.map((project) => openCredentials(options, session, { project, resources })),
  )
  return (name) =>
    [...scopes.map((scope) => scope.secret(name)), ...scopes.map((scope) => scope.sharedSecret(name))].find(
      (data) => Object.keys(data).length > 0,
    ) ?? {}
}

/** An invalid receiver is reported and left out, so that the others are still served. */
export async function openEndpoints(
  options: Values,
  session: CommandSession,
  { site, resumesPromotions }: { site: ServedResources; resumesPromotions: boolean },
): Promise<ReceiverEndpoint[]> {
  const endpoints: ReceiverEndpoint[] = []
  function addEndpoints(
    configs: Resource[],
    project: string,
    servedProjects: ServedProject[],
    secretOf: SecretReader,
  ): void {
    const scope: ReceiverScope = {
      projects: servedProjects.map((served) => served.project.name),
      warehouses: servedProjects.flatMap(({ warehouses }) => warehouses),
      resumesPromotions,
    }
    for (const { receivers, errors } of configs.map(readWebhookReceivers)) {
      for (const receiver of receivers) {
        try {
          endpoints.push(createEndpoint(receiver, { project, scope, secretData: secretOf(receiver.secretName) }))
        } catch (error) {
          if (!(error instanceof ConfigError)) throw error
          errors.push(error)
        }
      }
      for (const error of errors) session.log.error(`A receiver is left out. ${messageOf(error)}`, error.position)
    }
  }

  for (const served of site.projects) {
    addEndpoints(served.project.all('ProjectConfig'), served.project.name, [served], (name) =>
      served.credentials.secret(name),
    )
  }
  const clusterConfigs = site.projects[0]?.project.all('ClusterConfig') ?? []
  if (clusterConfigs.length > 0)
    addEndpoints(clusterConfigs, '', site.projects, await clusterSecrets(options, session, site))
  if (endpoints.length === 0) {
    throw new ConfigError('There is no receiver to serve. Add one to spec.webhookReceivers of a ProjectConfig.')
  }
  for (const { receiver } of endpoints) {
    for (const error of await checkReceiverExpressions(receiver)) session.log.warn(messageOf(error), error.position)
  }
  return endpoints
}
