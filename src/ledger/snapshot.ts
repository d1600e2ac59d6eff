import { compareBytewise } from '../values/json.ts'
import { damagedLedgerError } from './errors.ts'
import { decodePathSegment, freightPath, promotionPath, stagePath, warehousePath } from './paths.ts'
import type { FreightRecord, PromotionRecord, StageRecord, WarehouseRecord } from './records.ts'

/** Parsed documents by their path below the project's folder. */
type Documents = ReadonlyMap<string, object>

export const freightIDOf = ({ freight }: FreightRecord): string => freight.metadata.name

export const emptyStageRecord = (): StageRecord => ({
  leases: [],
  promotionCount: 0,
  arrivals: [],
  holds: {},
  runs: {},
})

const byDiscoveredAtDescending = (left: FreightRecord, right: FreightRecord): number =>
  Date.parse(right.freight.discoveredAt) - Date.parse(left.freight.discoveredAt) ||
  compareBytewise(freightIDOf(right), freightIDOf(left))

/** One project's records at one moment. The records that it returns are shared, and must not be changed. */
export class LedgerSnapshot {
  readonly documents: Documents
  /** Increases with every edit of Freight or a Warehouse, so that caches of derived data know when they are stale. */
  freightRevision = 0
  protected freightByOrigin: Map<string, FreightRecord[]> | undefined

  constructor(documents: Documents = new Map()) {
    this.documents = documents
  }

  stage(name: string): Readonly<StageRecord> {
    return (this.documents.get(stagePath(name)) as StageRecord | undefined) ?? emptyStageRecord()
  }

  allStages(): readonly Readonly<StageRecord>[] {
    return this.#inFolder<StageRecord>('stages/')
  }

  /** The Stages and Warehouses that have a record. */
  names(folder: 'stages' | 'warehouses'): string[] {
    const paths = [...this.documents.keys()].filter((path) => path.startsWith(`${folder}/`))
    return paths.map((path) => decodePathSegment(path.slice(folder.length + 1, -'.json'.length)))
  }

  /** One record as it is stored. `freight/known.ts` merges it with any other record of the same Freight. */
  freight(id: string): Readonly<FreightRecord> | undefined {
    return this.documents.get(freightPath(id)) as FreightRecord | undefined
  }

  /** For an ID that another record refers to. If the Freight is missing, the ledger is damaged. */
  requireFreight(id: string): Readonly<FreightRecord> {
    const record = this.freight(id)
    if (!record) throw damagedLedgerError(`${freightPath(id)} is missing`)
    return record
  }

  /** The Warehouses that have Freight. */
  origins(): string[] {
    return [...this.#freightByOrigin().keys()]
  }

  /** The Freight records of an origin as they are stored, the latest `discoveredAt` first. */
  storedFreight(origin: string): readonly Readonly<FreightRecord>[] {
    return this.#freightByOrigin().get(origin) ?? []
  }

  allFreight(): readonly Readonly<FreightRecord>[] {
    return [...this.#freightByOrigin().values()].flat()
  }

  /** A promotion that has ended, unless it is so old that its record has been deleted. */
  promotion(stage: string, number: number): Readonly<PromotionRecord> | undefined {
    return this.documents.get(promotionPath(stage, number)) as PromotionRecord | undefined
  }

  /** The number of a Stage's next promotion. It throws if that, or a later one, has a record that would be lost. */
  nextPromotionNumber(stage: string): number {
    const number = this.stage(stage).promotionCount + 1
    const next = promotionPath(stage, number)
    const folder = next.slice(0, next.lastIndexOf('/') + 1)
    const later = [...this.documents.keys()].find((path) => path.startsWith(folder) && path >= next)
    if (later) throw damagedLedgerError(`${stagePath(stage)} is missing, or older than ${later}`)
    return number
  }

  warehouse(name: string): Readonly<WarehouseRecord> | undefined {
    return this.documents.get(warehousePath(name)) as WarehouseRecord | undefined
  }

  #freightByOrigin(): Map<string, FreightRecord[]> {
    if (this.freightByOrigin) return this.freightByOrigin
    const byOrigin = new Map<string, FreightRecord[]>()
    for (const record of this.#inFolder<FreightRecord>('freight/').sort(byDiscoveredAtDescending)) {
      const { name } = record.freight.origin
      if (!byOrigin.get(name)?.push(record)) byOrigin.set(name, [record])
    }
    return (this.freightByOrigin = byOrigin)
  }

  #inFolder<T>(folder: string): T[] {
    const found: T[] = []
    for (const [path, document] of this.documents) if (path.startsWith(folder)) found.push(document as T)
    return found
  }
}

/** A snapshot that can be edited, and whose reads see the edits. The snapshot that it was made from does not change. */
export class LedgerDraft extends LedgerSnapshot {
  readonly #base: Documents
  readonly #edited: Map<string, object>
  readonly #touched = new Set<string>()

  constructor({ documents }: LedgerSnapshot) {
    const own = new Map(documents)
    super(own)
    this.#base = documents
    this.#edited = own
  }

  editStage(name: string): StageRecord {
    return this.#edit(stagePath(name), this.stage(name))
  }

  editFreight(id: string): FreightRecord {
    this.freightRevision++
    return this.#edit(freightPath(id), this.requireFreight(id))
  }

  editWarehouse(name: string): WarehouseRecord {
    this.freightRevision++
    return this.#edit(warehousePath(name), this.warehouse(name) ?? { cache: {} })
  }

  /** Without a record, it removes the file. */
  put(path: string, record: object | undefined): void {
    if (record) this.#edited.set(path, structuredClone(record))
    else this.#edited.delete(path)
    this.#touched.add(path)
    if (path.startsWith('freight/')) this.freightByOrigin = undefined
    if (/^(freight|warehouses)/.test(path)) this.freightRevision++
  }

  /** Each document that was put or opened for editing, whether or not it now differs. */
  edits(): { path: string; before?: object; after?: object }[] {
    return [...this.#touched].map((path) => ({ path, before: this.#base.get(path), after: this.#edited.get(path) }))
  }

  #edit<T extends object>(path: string, current: T): T {
    if (!this.#touched.has(path)) this.put(path, current)
    return this.#edited.get(path) as T
  }
}
