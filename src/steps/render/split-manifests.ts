import { isMap, isScalar, parseDocument } from 'yaml'

export interface RenderedManifest {
  text: string
  group: string
  version: string
  kind: string
  name: string
  namespace: string
  isHelmHook: boolean
}

// Matches each top-level field other than apiVersion, kind and metadata. They are removed before parsing, because only
// the names are needed and a large manifest would take seconds to parse.
const UNNEEDED_FIELDS = /^(?!apiVersion:|kind:|metadata:)\w+:.*(?:\n(?:[ #-].*)?$)*/gm

/** Undefined for a document that holds only comments. */
export function parseManifest(text: string): RenderedManifest | undefined {
  const document = parseDocument(text.replace(UNNEEDED_FIELDS, ''), { schema: 'failsafe', uniqueKeys: false })
  if (!isMap(document.contents) && !/^[ \t]*[^#\s]/m.test(text)) return undefined
  const read = (...keys: string[]): string => {
    const node = document.getIn(keys, true)
    return isScalar(node) && !(node.type === 'PLAIN' && /^(null|~)$/.test(String(node.value))) ? String(node.value) : ''
  }
  const [version = '', group = ''] = read('apiVersion').split('/').reverse()
  return {
    text,
    group,
    version,
    kind: read('kind'),
    name: read('metadata', 'name'),
    namespace: read('metadata', 'namespace'),
    isHelmHook: document.hasIn(['metadata', 'annotations', 'helm.sh/hook']),
  }
}

/** The documents that a renderer printed, without those that hold only comments. */
export const splitManifests = (output: string): RenderedManifest[] =>
  output.split(/^---[ \t]*\r?\n/m).flatMap((text) => parseManifest(text) ?? [])
