// helm-template's `outLayout: flat`, with the names and the bytes that Kargo gives the files.
import type { HelmOutput } from './helm-output.ts'
import type { ManifestFile } from './rendered-output.ts'
import { parseManifest } from './split-manifests.ts'

/**
 * Splits as Kubernetes' YAML reader does: lines end in LF, and a `---` that has nothing before it belongs to the
 * document after it.
 */
function splitDocuments(stream: string): string[] {
  const documents = ['']
  for (const line of stream.replaceAll('\r\n', '\n').split(/(?<=\n)/)) {
    if (line.startsWith('---') && documents.at(-1) !== '') documents.push('')
    else documents[documents.length - 1] += line
  }
  return documents.map((document) => document.trim()).filter((document) => document !== '')
}

export function flatFilesOf({ crds, manifests, hooks }: HelmOutput): ManifestFile[] {
  const withoutSource = (hook: string): string => hook.replace(/^---\n# Source: .*\n/, '')
  const named: ManifestFile[] = []
  const nameless: { text: string; hasContent: boolean }[] = []
  for (const text of [crds + manifests.join(''), ...hooks.map(withoutSource)].flatMap(splitDocuments)) {
    const manifest = parseManifest(text.replace(/^---.*/, ''))
    if (manifest?.kind && manifest.name) {
      const { group, kind, namespace, name } = manifest
      named.push({ text, stem: [group.replaceAll('.', '_'), kind, namespace, name].filter(Boolean).join('-') })
    } else nameless.push({ text, hasContent: manifest !== undefined })
  }
  // Kargo writes every nameless document to resource-0.yaml, so that is the last one. The others are kept beside it,
  // unless they hold only comments.
  const kept = [...nameless.slice(-1), ...nameless.slice(0, -1).filter(({ hasContent }) => hasContent)]
  return [...named, ...kept.map(({ text }, index) => ({ text, stem: `resource-${index}` }))]
}
