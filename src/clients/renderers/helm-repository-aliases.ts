// A dependency's `repository` may be `@name` or `alias:name`, for a repository that was added with `helm repo add`.
import { existsSync } from 'node:fs'
import { readYamlDocuments } from '../../documents/yaml.ts'
import { readTextFile } from '../../resources/loading/text-file.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { ConfigError } from '../../values/errors.ts'
import { isJsonObject } from '../../values/json.ts'
import { runRenderer } from './run-renderer.ts'

/** An entry of Helm's repositories.yaml. Its other fields, such as `caFile`, are passed on as they are. */
export interface HelmRepository {
  name: string
  url: string
  username?: string
  password?: string
}

const ALIAS_PREFIX = /^(@|alias:)/

export const isRepositoryAlias = (repository: string): boolean => ALIAS_PREFIX.test(repository)

/** The entry of the user's own Helm for each alias among the charts' repositories. It throws if one has none. */
export async function resolveRepositoryAliases(
  runtime: Runtime,
  charts: { repository: string }[],
): Promise<Map<string, HelmRepository>> {
  const aliases = charts.map(({ repository }) => repository).filter(isRepositoryAlias)
  if (aliases.length === 0) return new Map()
  const file = (await runRenderer(runtime, 'helm', ['env', 'HELM_REPOSITORY_CONFIG'], {})).trim()
  const [config] = existsSync(file) ? readYamlDocuments(await readTextFile(file, file), file) : []
  const entries = isJsonObject(config) && Array.isArray(config.repositories) ? config.repositories : []
  return new Map(
    aliases.map((alias) => {
      const name = alias.replace(ALIAS_PREFIX, '')
      const entry = entries.filter(isJsonObject).find((candidate) => candidate.name === name)
      if (typeof entry?.url !== 'string') {
        throw new ConfigError(
          `A dependency's repository is "${alias}", but ${file} has no repository "${name}". ` +
            `Write its URL in Chart.yaml, or run "helm repo add ${name} URL" first.`,
        )
      }
      if (typeof entry.password === 'string') runtime.secrets.add(entry.password)
      return [alias, { ...entry, name, url: entry.url }]
    }),
  )
}
