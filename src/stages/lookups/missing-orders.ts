// The earlier release Waybill 7d3b372 records no build or commit times. Without them, an old release that someone named
// cannot be told from a new one. So they are looked up once for the Freight that automation may still pick or compare
// with.
import type { CredentialSource } from '../../clients/credential.ts'
import { artifactsOf, commitKey, imageKey } from '../../freight/identity.ts'
import { listFreightFrom, updateFreight } from '../../freight/merged-records.ts'
import { computeFreightOrder, type FreightOrder, type OrderFacts, orderingOf } from '../../freight/order.ts'
import type { Ledger } from '../../ledger/ledger.ts'
import type { FreightRecord } from '../../ledger/records.ts'
import { freightIDOf } from '../../ledger/snapshot.ts'
import type { SubscribedRepo } from '../../resources/subscribed-repos.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { ArtifactLookup } from '../../warehouses/lookups/artifact-lookup.ts'

const NEWEST_TO_LOOK_UP = 5

async function lookUpOrder(
  lookup: ArtifactLookup,
  { freight }: FreightRecord,
  subscriptions: readonly SubscribedRepo[],
): Promise<FreightOrder> {
  const facts: OrderFacts = {}
  for (const image of (freight.images ?? []).filter((found) => orderingOf(imageKey(found), subscriptions) === 'time')) {
    const answer = await lookup.lookUpImage(image, subscriptions, {
      byDigest: Boolean(image.digest),
      withManifest: true,
    })
    if (answer.outcome === 'found') facts[imageKey(image)] = { time: answer.time }
  }
  for (const commit of freight.commits ?? [])
    facts[commitKey(commit)] = await lookup.lookUpCommit(commit, subscriptions)
  return computeFreightOrder(freight, subscriptions, facts)
}

export async function recordMissingOrders(
  runtime: Runtime,
  credentials: CredentialSource,
  ledger: Ledger,
  origin: string,
  subscriptions: readonly SubscribedRepo[],
): Promise<void> {
  const lacksOrder = ({ order, freight }: FreightRecord): boolean =>
    order === undefined &&
    artifactsOf(freight).some(({ key, name }) => name === undefined || orderingOf(key, subscriptions) === 'time')
  const wanted = listFreightFrom(ledger.latest, origin)
    .filter(({ currentlyIn }, index) => index < NEWEST_TO_LOOK_UP || Object.keys(currentlyIn).length > 0)
    .filter(lacksOrder)
  if (wanted.length === 0) return
  const lookup = new ArtifactLookup(runtime, credentials, 'auto')
  const orders = new Map<string, FreightOrder>()
  for (const record of wanted) orders.set(freightIDOf(record), await lookUpOrder(lookup, record, subscriptions))
  await ledger.transact(`Record the order of Freight from ${origin}`, (draft) => {
    for (const [id, order] of orders)
      if (draft.freight(id)) updateFreight(draft, id, (record) => void (record.order ??= order))
  })
}
