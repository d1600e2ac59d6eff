import type { CredentialSource } from '../../clients/credential.ts'
import { retiredFreight } from '../../freight/find.ts'
import { knownFreight, twinIDsOf, updateFreight } from '../../freight/known.ts'
import { orderOf } from '../../freight/order.ts'
import { forgetOldPushes } from '../../freight/pushed-commits.ts'
import { storableFreight } from '../../freight/secrets.ts'
import {
  type FoundFreight,
  markPromotable,
  matchingFreight,
  storeFreight,
  takeNewestPlace,
} from '../../freight/store.ts'
import { type Ledger, MemoryLedger } from '../../ledger/ledger.ts'
import { type Draft, idOf, type Snapshot } from '../../ledger/snapshot.ts'
import type { Freight } from '../../resources/freight.ts'
import type { Project } from '../../resources/project.ts'
import { subscribedRepos } from '../../resources/subscribed-repos.ts'
import { readWarehouse } from '../../resources/warehouse.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { printJson } from '../../values/json.ts'
import { orderFactsFrom } from '../../warehouses/best-freight.ts'
import { discover, type Discovery } from '../../warehouses/discover.ts'
import type { Sources } from '../../warehouses/sources.ts'
import { recordMissingOrders } from '../lookups/missing-orders.ts'
import { maskURLPasswords } from '../storage/likely-secrets.ts'

const MAX_LOOKS = 3

export interface RefreshOptions {
  project: Project
  credentials: CredentialSource
  /** Without one, nothing is stored and all Freight is new. */
  ledger: Ledger | undefined
  /** Shared by Warehouses that are refreshed together. Whoever made it closes it. */
  sources?: Sources
}

export interface Refresh extends Omit<Discovery, 'cache'> {
  /** As the ledger has it: with its alias, and the time at which it was first discovered. */
  freight: Freight | undefined
  isNew: boolean
}

/** The ID that discovery last selected, with either release. */
const selectionOf = (snapshot: Snapshot, name: string): string | undefined => snapshot.warehouse(name)?.freight

/** Freight takes the newest place when the selection changes to it, also if the ledger has had it before. */
function recordSelection(draft: Draft, name: string, found: FoundFreight): Pick<Refresh, 'freight' | 'isNew'> {
  const { selected, freight: lastFound } = draft.warehouse(name) ?? {}
  const known = found.record ?? matchingFreight(draft, found.freight)
  const record = markPromotable(draft, storeFreight(draft, found))
  const id = idOf(record)
  const twinIDs = twinIDsOf(draft, id)
  if (!twinIDs.includes(selected ?? lastFound ?? '')) {
    takeNewestPlace(draft, record)
    forgetOldPushes(draft, name)
  }
  updateFreight(draft, id, (twin) =>
    Object.assign(twin, { discovered: true, order: { ...twin.order, ...found.order } }),
  )
  // Waybill 7d3b372 keeps the twin that it names in the tree, and would otherwise write it back on every run.
  Object.assign(draft.editWarehouse(name), {
    selected: id,
    freight: lastFound && twinIDs.includes(lastFound) ? lastFound : id,
  })
  return { freight: knownFreight(draft, id).freight, isNew: !known || known.refused === true }
}

/** Discovers, then stores the Freight and the cache. When nothing has changed, nothing is written. */
export async function refreshWarehouse(
  runtime: Runtime,
  name: string,
  options: RefreshOptions,
  looksLeft = MAX_LOOKS,
): Promise<Refresh> {
  const { project, credentials, sources, ledger = new MemoryLedger() } = options
  const warehouse = readWarehouse(project.require('Warehouse', name))
  const subscriptions = subscribedRepos(project, [name])
  const { cache: earlier, pushed } = ledger.latest.warehouse(name) ?? {}
  const selectedBefore = selectionOf(ledger.latest, name)
  const { cache, ...discovery } = await discover(runtime, warehouse, {
    credentials,
    sources,
    cache: earlier,
    pushed,
    project: project.name,
  })
  const cacheText = printJson(cache)
  const safeCache = runtime.secrets.contains(cacheText) || maskURLPasswords(cacheText) !== cacheText ? {} : cache
  const { freight, artifacts } = discovery
  const found = freight && {
    freight: { ...storableFreight(freight, runtime.secrets), discoveredAt: artifacts.discoveredAt },
    order: orderOf(freight, subscriptions, orderFactsFrom(artifacts), true),
    record: await retiredFreight(ledger, freight),
  }
  await recordMissingOrders(runtime, credentials, ledger, name, subscriptions)

  const stored = await ledger.transact(`Refresh Warehouse ${name}`, (draft) => {
    // Another run has selected other Freight since this one began to look, so either of the two looks may be the later.
    const selected = selectionOf(draft, name)
    const isOvertaken = found && selected !== undefined && selected !== selectedBefore
    if (isOvertaken && matchingFreight(draft, found.freight) !== knownFreight(draft, selected)) return undefined
    draft.editWarehouse(name).cache = safeCache
    return found ? recordSelection(draft, name, found) : { freight: undefined, isNew: false }
  })
  if (stored) return { ...discovery, ...stored }
  if (looksLeft > 1) return refreshWarehouse(runtime, name, { ...options, sources: undefined }, looksLeft - 1)
  return {
    ...discovery,
    freight: knownFreight(ledger.latest, selectionOf(ledger.latest, name) ?? '').freight,
    isNew: false,
  }
}
