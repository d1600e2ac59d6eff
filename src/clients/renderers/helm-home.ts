// Helm's temporary home, with the logins for some charts.
import { rm, writeFile } from 'node:fs/promises'
import path from 'node:path'
import type { Environment, Runtime } from '../../runtime/runtime.ts'
import type { CredentialSource } from '../credential.ts'
import { isLoopback } from '../http/address.ts'
import { send } from '../http/send.ts'
import { findAcceptedChartLogin } from '../registry/accepted-login.ts'
import { isTlsUnavailableError } from '../registry/plain-http.ts'
import { type HelmRepository, resolveRepositoryAliases } from './helm-repository-aliases.ts'
import { helmEnvironment } from './run-renderer.ts'

const LOGIN_REFUSED = /\b40[13]\b|unauthorized|denied|credential not found/i

export interface ChartDependency {
  name: string
  repository: string
  version: string
}
type ChartAddress = Omit<ChartDependency, 'version'>

export interface HelmHome {
  env: Environment
  /** For a command that fetches the charts. */
  flags: string[]
  /** The names that Helm knows the HTTP repositories by. */
  repositoryNames: string[]
}

/** Where an OCI chart is, as credentials and Freight name it. */
export const ociURLOf = ({ repository, name }: ChartAddress): string => `${repository.replace(/\/$/, '')}/${name}`

const hostOf = ({ repository }: ChartAddress): string => repository.split('/')[2] ?? ''

async function listRepositories(
  runtime: Runtime & { credentials: CredentialSource },
  charts: ChartAddress[],
): Promise<HelmRepository[]> {
  const repositories = [...(await resolveRepositoryAliases(runtime, charts)).values()]
  for (const { repository: url } of charts) {
    if (/^https?:\/\//i.test(url) && !repositories.some((repository) => repository.url === url))
      repositories.push({ name: `waybill-${repositories.length}`, url })
  }
  for (const repository of repositories) {
    const login = await runtime.credentials.find('helm', repository.url)
    if (login) Object.assign(repository, { username: login.username, password: login.password })
  }
  return repositories
}

/** Helm keeps one login for each registry, so the first chart that has one decides. */
async function formatRegistryConfig(
  runtime: Runtime & { credentials: CredentialSource },
  charts: ChartAddress[],
): Promise<string> {
  const auths = new Map<string, { auth: string }>()
  for (const chart of charts) {
    const host = hostOf(chart).replace(/^(registry-1\.|index\.)?docker\.io$/, 'https://index.docker.io/v1/')
    const login = auths.has(host)
      ? undefined
      : await findAcceptedChartLogin(runtime, runtime.credentials, ociURLOf(chart))
    if (login?.password)
      auths.set(host, { auth: Buffer.from(`${login.username ?? ''}:${login.password}`).toString('base64') })
  }
  return JSON.stringify({ auths: Object.fromEntries(auths) })
}

/** Helm's `--plain-http` applies to every registry, so it is used only if all of them are on loopback. */
async function needsPlainHttp(runtime: Runtime, charts: ChartAddress[]): Promise<boolean> {
  const hosts = charts.map(hostOf)
  if (hosts.length === 0 || !hosts.every((host) => isLoopback(host.replace(/:\d+$/, '')))) return false
  return send(runtime, { url: `https://${hosts[0]}/v2/`, attempts: 1 }).then(() => false, isTlsUnavailableError)
}

/** The logins are in files that only this user can read, and that are removed when `work` ends. */
export async function withHelmHome(
  runtime: Runtime & { credentials: CredentialSource },
  charts: ChartAddress[],
  work: (home: HelmHome) => Promise<void>,
): Promise<void> {
  const folder = await runtime.scratch.directory('helm')
  const writePrivateFile = (name: string, text: string): Promise<void> =>
    writeFile(path.join(folder, name), text, { mode: 0o600 })
  try {
    const repositories = await listRepositories(runtime, charts)
    const inRegistries = charts.filter(({ repository }) => repository.startsWith('oci://'))
    await writePrivateFile('repositories.yaml', JSON.stringify({ repositories }))
    await writePrivateFile('registry.json', await formatRegistryConfig(runtime, inRegistries))
    await work({
      env: helmEnvironment(folder),
      flags: (await needsPlainHttp(runtime, inRegistries)) ? ['--plain-http'] : [],
      repositoryNames: repositories.map(({ name }) => name),
    })
  } catch (error) {
    if (error instanceof Error && LOGIN_REFUSED.test(error.message)) {
      const urls = charts.map((chart) => (chart.repository.startsWith('oci://') ? ociURLOf(chart) : chart.repository))
      const explanations = new Set(urls.map((url) => runtime.credentials.explainMissingLogin?.('helm', url) ?? ''))
      error.message += [...explanations].join('')
    }
    throw error
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}
