// Makes what any Helm renders into what Helm 3 renders, since Kargo is built with that.
import { readFileSync } from 'node:fs'
import { replaceFile } from '../../runtime/atomic-file.ts'
import { listFileTree } from '../files/file-tree.ts'
import { parseManifest } from './split-manifests.ts'

/** Each text starts with the `---` and `# Source:` lines that Helm puts before it. */
export interface HelmOutput {
  /** The files of `crds/`, which Helm copies as they are. */
  crds: string
  manifests: string[]
  hooks: string[]
}

const BEFORE_SOURCE = /(?<=\n)(?=---\n# Source: )/
const STARTS_WITH_CRDS = /^---\n# Source: [^/\\\n]+([/\\]charts[/\\][^/\\\n]+)*[/\\]crds[/\\]/
const WEBHOOK_KINDS = ['MutatingWebhookConfiguration', 'ValidatingWebhookConfiguration']

const splitAtSources = (text: string): string[] => text.split(BEFORE_SOURCE).filter((piece) => piece.trim() !== '')

/**
 * Helm puts the kinds that it knows first, and the others after them by name. The last that Helm 4 knows are the two
 * webhook configurations, which are among the others for Helm 3.
 */
function inHelm3Order(documents: { text: string; kind: string }[]): string[] {
  const start = documents.findIndex(({ kind }) => WEBHOOK_KINDS.includes(kind))
  const others = start < 0 ? [] : documents.slice(start)
  others.sort((left, right) => (left.kind < right.kind ? -1 : Number(left.kind > right.kind)))
  return [...documents.slice(0, documents.length - others.length), ...others].map(({ text }) => text)
}

function parseTemplates(pieces: string[]): Omit<HelmOutput, 'crds'> {
  // Helm 3 trims the end of each document of a template. Helm 4.2 does not, and adds a line break to what is there.
  const documents = pieces.map((piece) => {
    const { kind = '', isHelmHook = false } = parseManifest(piece.replace(/^---[ \t]*\n/gm, '')) ?? {}
    return { text: `${piece.trimEnd()}\n`, kind, isHelmHook }
  })
  return {
    manifests: inHelm3Order(documents.filter(({ isHelmHook }) => !isHelmHook)),
    hooks: inHelm3Order(documents.filter(({ isHelmHook }) => isHelmHook)),
  }
}

/**
 * Reads what `helm template` printed. A file of `crds/` may have `# Source:` lines of its own, so where those files
 * end is found by counting the documents that are printed without them.
 */
export async function parseHelmOutput(printed: string, renderWithoutCRDs: () => Promise<string>): Promise<HelmOutput> {
  const pieces = splitAtSources(printed)
  const crdCount = STARTS_WITH_CRDS.test(printed) ? pieces.length - splitAtSources(await renderWithoutCRDs()).length : 0
  return { crds: pieces.slice(0, crdCount).join(''), ...parseTemplates(pieces.slice(crdCount)) }
}

export const formatHelmOutput = ({ crds, manifests, hooks }: HelmOutput): string =>
  `${(crds + manifests.join('')).trimEnd()}\n${hooks.join('')}`

/** Rewrites the files of `helm template --output-dir`. */
export async function normalizeHelmFolder(folder: string): Promise<void> {
  for (const { file } of listFileTree(folder).filter(({ kind }) => kind === 'file')) {
    const text = readFileSync(file, 'utf8')
    if (STARTS_WITH_CRDS.test(text)) continue
    const { manifests, hooks } = parseTemplates(splitAtSources(text))
    const normalized = [...manifests, ...hooks].join('')
    if (normalized !== text) await replaceFile(file, normalized)
  }
}
