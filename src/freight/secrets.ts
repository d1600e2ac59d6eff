import type { Freight } from '../resources/freight.ts'
import { withoutUserInfo } from '../resources/repo-url.ts'
import type { Redactor } from '../runtime/redactor.ts'
import { ConfigError } from '../values/errors.ts'
import { mapValues } from '../values/json.ts'

// A shorter secret, such as a password that is also the name of a branch, may be in a version by chance.
const SHORTEST_SURE_SECRET = 12

/** What is deployed cannot be masked, or something else would be. */
function refuseSecretVersions(
  { commits = [], images = [], charts = [], artifacts = [] }: Freight,
  secrets: Redactor,
): void {
  const versions = [
    ...commits.flatMap(({ tag, branch }) => [tag, branch]),
    ...images.map(({ tag }) => tag),
    ...[...charts, ...artifacts].map(({ version }) => version),
  ]
  for (const version of versions.filter((text) => text !== undefined)) {
    const masked = secrets.redact(version)
    if (version.length - masked.replaceAll('***', '').length < SHORTEST_SURE_SECRET) continue
    throw new ConfigError(`The Freight's tag, branch or version "${masked}" holds a secret, so it cannot be recorded.`)
  }
}

/** Masks only free text. A tag or an ID that merely resembles a secret must stay what it is. */
export function storableFreight(freight: Freight, secrets: Redactor): Freight {
  refuseSecretVersions(freight, secrets)
  const mask = (text: string | undefined): string | undefined => text && secrets.redact(text)
  const maskAll = (texts?: Record<string, string>): typeof texts =>
    texts && mapValues(texts, (text) => secrets.redact(text))
  const { metadata, alias, commits, charts, images, artifacts } = freight
  return {
    ...freight,
    metadata: { ...metadata, labels: maskAll(metadata.labels) },
    alias: alias && !secrets.contains(alias) ? alias : undefined,
    commits: commits?.map((commit) => ({
      ...commit,
      repoURL: withoutUserInfo(commit.repoURL),
      message: mask(commit.message),
      author: mask(commit.author),
      committer: mask(commit.committer),
    })),
    charts: charts?.map((chart) => ({ ...chart, repoURL: withoutUserInfo(chart.repoURL) })),
    images: images?.map((image) => ({
      ...image,
      gitRepoURL: image.gitRepoURL && withoutUserInfo(image.gitRepoURL),
      annotations: maskAll(image.annotations && mapValues(image.annotations, withoutUserInfo)),
    })),
    artifacts: artifacts?.map((artifact) => ({
      ...artifact,
      metadata: artifact.metadata && secrets.redactJson(artifact.metadata),
    })),
  }
}
