import type { Chart, Commit, Image } from '../resources/freight.ts'
import { withoutUserInfo } from '../resources/repo-url.ts'
import { ConfigError } from '../values/errors.ts'

const IMAGE = /^([a-z0-9[][^\s@]*?)(?::(\w[\w.+-]{0,127}))?(?:@([a-z0-9]+:[a-f0-9]{32,}))?$/i

function refuse(kind: string, typed: string, form: string): ConfigError {
  return new ConfigError(`"${withoutUserInfo(typed)}" does not name ${kind}. Write it as ${form}.`)
}

export function parseImageReference(typed: string): Image {
  const [, repoURL = '', tag, digest] = IMAGE.exec(typed) ?? []
  // A colon may stand only in the registry's name, before its port.
  if (!(tag ?? digest) || /:[^/]*$|\/.*:|\/\/|\/$/.test(repoURL))
    throw refuse('an image', typed, 'REPO:TAG, REPO:TAG@DIGEST or REPO@DIGEST')
  return { repoURL, ...(tag && { tag }), ...(digest && { digest }) }
}

export function parseCommitReference(typed: string): Commit {
  const [, repoURL, id] = /^(.+)@([a-f0-9]{7,64})$/i.exec(typed) ?? []
  if (!repoURL || !id) throw refuse('a commit', typed, 'URL@SHA')
  return { repoURL: withoutUserInfo(repoURL), id: id.toLowerCase() }
}

export function parseChartReference(typed: string): Chart {
  const [, repository, name, version] = /^((?:oci|https?):\/\/\S+)\/([^\s/:@]+)[:@]([^\s/:@]+)$/i.exec(typed) ?? []
  if (!repository || !name || !version) {
    throw refuse('a chart', typed, 'oci://REGISTRY/NAME:VERSION or https://REPOSITORY/NAME:VERSION')
  }
  if (/^oci:/i.test(repository)) return { repoURL: `${repository}/${name}`, version }
  return { repoURL: withoutUserInfo(repository), name, version }
}
