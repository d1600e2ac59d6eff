import { parseConfigDocuments } from '../resources/config-yaml.ts'
import { describeContents, type Freight, freightManifestSchema } from '../resources/freight.ts'
import { decode } from '../schema/decode.ts'
import { type ConfigValue, isConfigMap } from '../values/config-value.ts'
import { ConfigError } from '../values/errors.ts'
import { type Locate, locateWithin } from '../values/position.ts'
import { makeFreight } from './id.ts'
import { type Origins, freightByOrigin } from './origins.ts'

export interface FreightReading extends Origins {
  /** Never with a ledger, where a name that does not follow from the artifacts could pass another Freight's gates. */
  keepNames: boolean
}

/** One Freight, several in a list, or the result of `discover`. */
export function readFreight(value: ConfigValue, locate: Locate, reading: FreightReading): Freight[] {
  if (Array.isArray(value))
    return value.flatMap((item, index) => readFreight(item, locateWithin(locate, index), reading))
  for (const key of ['freight', 'items']) {
    if (isConfigMap(value) && value[key]) return readFreight(value[key], locateWithin(locate, key), reading)
  }
  const {
    metadata,
    alias = metadata?.labels?.['kargo.akuity.io/alias'],
    origin,
    ...contents
  } = decode(freightManifestSchema, value, locate)
  if (describeContents(contents).length === 0) {
    throw new ConfigError('This Freight holds nothing. It needs images, commits or charts.', { position: locate([]) })
  }
  // A script that fills the file in may have had an empty variable, and the steps would then write an empty tag.
  for (const [index, { repoURL, tag, digest }] of (contents.images ?? []).entries()) {
    if (!tag && !digest)
      throw new ConfigError(`The image ${repoURL} needs a tag or a digest.`, { position: locate(['images', index]) })
  }
  const made = origin ? [makeFreight(origin.name, contents, reading.project)] : freightByOrigin(contents, reading)
  const [only] = made
  if (!only || made.length > 1) return made
  const name = (reading.keepNames && metadata?.name) || only.metadata.name
  return [{ ...only, metadata: { ...only.metadata, name }, ...(alias && { alias }) }]
}

export function parseFreight(text: string, file: string, reading: FreightReading): Freight[] {
  const freight = parseConfigDocuments(text, file).flatMap(({ value, locate }) => readFreight(value, locate, reading))
  if (freight.length === 0) throw new ConfigError(`There is no Freight in ${file}.`)
  return freight
}
