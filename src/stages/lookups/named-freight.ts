import { findFreight, retiredFreight } from '../../freight/find.ts'
import { holdsArtifacts } from '../../freight/identity.ts'
import { storableFreight } from '../../freight/secrets.ts'
import { foundByRecord } from '../../freight/store.ts'
import type { Ledger } from '../../ledger/ledger.ts'
import type { FreightRecord } from '../../ledger/records.ts'
import type { Freight } from '../../resources/freight.ts'
import { lookUpNamedFreight } from '../../warehouses/named-freight.ts'
import type { NamedFreight } from '../decisions/which-freight.ts'
import type { Pipeline } from '../pipeline.ts'

interface Naming {
  /** It was given as `--image`, `--commit` and `--chart`, not as a whole. */
  byArtifacts: boolean
  /** The Freight that is meant if any of it has these artifacts, the likeliest first. No registry is asked then. */
  preferred?: (origin: string) => readonly FreightRecord[]
}

/** By ID or alias. */
export const freightByReference = async (ledger: Ledger, reference: string): Promise<NamedFreight> =>
  foundByRecord(await findFreight(ledger, reference))

/** Finds out what the artifacts are now, and whether the ledger has had them. It stores nothing. */
export async function resolveNamedFreight(
  pipeline: Pipeline,
  given: Freight,
  { byArtifacts, preferred }: Naming,
): Promise<NamedFreight> {
  const { runtime, rules, ledger, lookup, stateless } = pipeline
  const origin = given.origin.name
  const meant = preferred?.(origin).find((record) => holdsArtifacts(record.freight, given))
  if (meant) return foundByRecord(meant)
  // This comes first, so that a tag which holds a secret is not sent to a registry either.
  const storable = storableFreight(given, runtime.secrets)
  const { freight, order, refusals } = await lookUpNamedFreight(
    lookup,
    storable,
    rules.subscriptionsOf(origin),
    !stateless,
  )
  const discoveredAt = runtime.clock.now().toISOString()
  return {
    freight: { ...freight, discoveredAt },
    order,
    refusals,
    byArtifacts,
    record: await retiredFreight(ledger, freight),
  }
}
