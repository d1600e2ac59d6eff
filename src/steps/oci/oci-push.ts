import * as v from 'valibot'
import { executeCopy, type ManifestAnnotations, planCopy } from '../../clients/registry/copy.ts'
import { parseOciReference, parseRegistryLocation } from '../../clients/registry/reference.ts'
import { RegistrySession } from '../../clients/registry/session.ts'
import { flag, nonEmptyText, optional, required, text } from '../../schema/fields.ts'
import { ConfigError } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { defineStep, type StepResult } from '../definition.ts'

const config = v.strictObject({
  srcRef: required(nonEmptyText, 'What to copy: `repository:tag` or `repository@digest`. `oci://` marks a Helm chart.'),
  destRef: required(nonEmptyText, 'Where it goes: `repository:tag`. In the same repository, this only adds a tag.'),
  annotations: optional(
    v.record(v.string(), text),
    'Annotations to set. A key that starts with `index:` goes on the index; with `manifest:` or neither, on each image.',
    {},
  ),
  insecureSkipTLSVerify: optional(flag, "Whether to accept the registries' certificates unchecked.", false),
})

function splitAnnotationsByScope(annotations: Record<string, string>): ManifestAnnotations {
  const scoped = (forIndex: boolean): Record<string, string> =>
    Object.fromEntries(
      Object.entries(annotations)
        .filter(([key]) => key.startsWith('index:') === forIndex)
        .map(([key, value]) => [key.replace(/^(?:index|manifest):/, ''), value]),
    )
  return { index: scoped(true), manifest: scoped(false) }
}

async function prepareCopy(
  { srcRef, destRef, annotations, insecureSkipTLSVerify: insecure }: v.InferOutput<typeof config>,
  context: StepContext,
): Promise<{ outputs: StepResult['outputs']; change: string; push: () => Promise<void> }> {
  const from = parseOciReference(srcRef, ['srcRef'])
  const { repoURL, tag, identifier } = parseOciReference(destRef, ['destRef'])
  if (tag !== identifier) throw new ConfigError('It must end in a tag, not a digest.', { field: ['destRef'] })

  const source = new RegistrySession(context, context.credentials, from.repoURL, { insecure })
  const mountFrom = source.location.host === parseRegistryLocation(repoURL).host ? [source.location.name] : []
  const destination = new RegistrySession(context, context.credentials, repoURL, { insecure, push: { mountFrom } })
  const plan = await planCopy(source, from.identifier, destination, splitAnnotationsByScope(annotations))
  const { digest } = plan.top
  const image = `${repoURL.replace(/^oci:\/\//, '')}:${tag}`
  return {
    outputs: { image, digest, tag },
    change: `${srcRef} to ${image} (${digest})`,
    push: () => executeCopy(plan, source, destination, tag),
  }
}

export default defineStep({
  name: 'oci-push',
  summary: 'Copies an image, index or chart from one registry repository to another, or gives it a new tag.',
  details:
    'An index is copied whole, with every platform. The digest stays the same unless `annotations` change the ' +
    'artifact; signatures and attestations then still speak of the old digest. Blobs that the destination has are not ' +
    'sent. A copy between repositories may hold 1 GiB.',
  example: 'srcRef: ghcr.io/acme/shop:1.10.0\ndestRef: registry.example.com/prod/shop:1.10.0',
  config,
  outputs: {
    image: 'The destination with its tag, without `oci://`.',
    digest: 'The digest of what was pushed.',
    tag: 'The tag that was pushed.',
  },
  statusOnConfigError: 'Failed',
  effect: { reach: 'outside', files: 'none', idempotent: true },
  async run(stepConfig, context) {
    const { outputs, change, push } = await prepareCopy(stepConfig, context)
    await push()
    return { outputs, message: `Pushed ${change}.` }
  },
  async preview(stepConfig, context) {
    const { outputs, change } = await prepareCopy(stepConfig, context)
    return { outputs, message: `Would push ${change}.` }
  },
})
