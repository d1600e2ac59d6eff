import type { Environment } from '../../runtime/runtime.ts'
import { PINNED_CHECKSUMS } from './checksums.ts'

export type Renderer = 'helm' | 'kustomize'

export interface Release {
  version: string
  archiveURL: string
  /** Lines of a SHA-256 sum and a file name. */
  checksumsURL: string
  /** The archive's SHA-256 sum, where checksums.ts has it. `checksumsURL` is then not asked. */
  pinnedChecksum: string | undefined
}

// Kargo is built with this Kustomize. From 5.8.0 on, a kustomization's namespace does not reach a chart's objects.
export const PINNED = { helm: 'v3.22.1', kustomize: 'v5.7.1' }

/** Where a renderer's publisher keeps it for this machine. The version and the host can be set in the environment. */
export function releaseOf(name: Renderer, env: Environment): Release {
  const prefix = `WAYBILL_${name.toUpperCase()}`
  const version = (env[`${prefix}_VERSION`] || PINNED[name]).replace(/^v?/, 'v')
  const mirror = env[`${prefix}_MIRROR`]?.replace(/\/$/, '')
  const [system, extension] = process.platform === 'win32' ? ['windows', 'zip'] : [process.platform, 'tar.gz']
  const processor = process.arch === 'x64' ? 'amd64' : process.arch
  const isHelm = name === 'helm'
  const archive = `${[name, version, system, processor].join(isHelm ? '-' : '_')}.${extension}`
  const folder = isHelm
    ? mirror || 'https://get.helm.sh'
    : `${mirror || 'https://github.com/kubernetes-sigs/kustomize/releases/download'}/kustomize%2F${version}`
  return {
    version,
    archiveURL: `${folder}/${archive}`,
    checksumsURL: `${folder}/${isHelm ? `${archive}.sha256sum` : 'checksums.txt'}`,
    pinnedChecksum: PINNED_CHECKSUMS[archive],
  }
}
