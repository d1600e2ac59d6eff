import { peekDigest } from '../../clients/registry/manifests.ts'
import { NotFound } from '../../clients/registry/refusal.ts'
import type { Remote, Sources } from '../sources.ts'
import { ImageReader } from './details.ts'

/**
 * What a tag or digest points to now, or undefined if the registry says MANIFEST_UNKNOWN. Any other 404 throws, since
 * registries also answer so to a job that has no login.
 */
export async function lookUpTag(
  sources: Sources,
  remote: Remote,
  identifier: string,
  needsTime: boolean,
): Promise<{ digest: string; time?: string } | undefined> {
  const peeked = needsTime ? undefined : await peekDigest(sources.session(remote), identifier)
  if (peeked) return { digest: peeked }
  const reader = new ImageReader(sources, remote)
  try {
    const manifest = await reader.manifest(identifier)
    const time = needsTime ? await reader.buildTime(manifest).catch(() => undefined) : undefined
    return { digest: manifest.digest, time }
  } catch (error) {
    if (error instanceof NotFound && error.codes.includes('MANIFEST_UNKNOWN')) return undefined
    throw error
  }
}
