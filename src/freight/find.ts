// Finds Freight by its ID, alias or artifacts, also when it has left the tree and is only in the branch's history.
import type { Ledger } from '../ledger/ledger.ts'
import { freightPath } from '../ledger/paths.ts'
import type { FreightRecord } from '../ledger/records.ts'
import { idOf } from '../ledger/snapshot.ts'
import type { Freight } from '../resources/freight.ts'
import { ConfigError } from '../values/errors.ts'
import { didYouMean } from '../values/suggestion.ts'
import { isSameFreight } from './identity.ts'
import { makeFreight } from './id.ts'
import { knownFreight } from './known.ts'
import { isRetired, KEPT_FREIGHT, matchingFreight } from './store.ts'

const ID_OR_PREFIX = /^[0-9a-f]{7,40}$/

/** The record of Freight with these artifacts that has left the tree. It may have entered with or without digests. */
export async function retiredFreight(ledger: Ledger, freight: Freight): Promise<FreightRecord | undefined> {
  if (matchingFreight(ledger.latest, freight)) return undefined
  const origin = freight.origin.name
  const asNamed = {
    ...freight,
    images: freight.images?.map((image) => (image.tag ? { ...image, digest: undefined } : image)),
    commits: freight.commits?.map((commit) => ({ ...commit, tag: undefined })),
  }
  for (const id of new Set([freight, asNamed].map((contents) => makeFreight(origin, contents).metadata.name))) {
    const [record] = (
      isRetired(ledger.latest, origin, id) ? await ledger.recall(freightPath(id), 1) : []
    ) as FreightRecord[]
    if (record && isSameFreight(record.freight, freight)) return record
  }
  return undefined
}

function onlyMatch(name: string, records: readonly FreightRecord[]): FreightRecord | undefined {
  const exact = records.find((record) => idOf(record) === name) ?? records.find(({ freight }) => freight.alias === name)
  if (exact || !ID_OR_PREFIX.test(name)) return exact
  const [first, second] = records.filter((record) => idOf(record).startsWith(name))
  if (first && second) throw new ConfigError(`"${name}" begins the IDs of several Freight. Give more of the ID.`)
  return first
}

/** By ID, the start of one, or alias. Freight that has left the tree is found in the branch's history. */
export async function findFreight(ledger: Ledger, name: string): Promise<FreightRecord> {
  const present = ledger.latest.allFreight()
  const found = onlyMatch(name, present)
  if (found) return knownFreight(ledger.latest, idOf(found))
  // Nothing leaves the tree before it has filled up, which spares a young ledger the search.
  if (present.length >= KEPT_FREIGHT) {
    const recalled = ID_OR_PREFIX.test(name)
      ? await ledger.recall(freightPath(name).replace(/\.json$/, '*'), 10)
      : await ledger.recall('freight/', 1, `"alias": ${JSON.stringify(name)}`)
    const old = onlyMatch(name, recalled as FreightRecord[])
    if (old) return ledger.latest.freight(idOf(old)) ? knownFreight(ledger.latest, idOf(old)) : old
  }
  const aliases = present.map(({ freight }) => freight.alias)
  const hint = didYouMean(name, aliases) || ' Discover it first, or describe it with image, commit or chart.'
  throw new ConfigError(`The ledger has no Freight "${name}", and there is no such file.${hint}`)
}
