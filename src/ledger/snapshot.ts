import { compareBytewise } from '../values/json.ts'
import { damaged } from './errors.ts'
import { freightPath, nameInSegment, promotionPath, stagePath, warehousePath } from './paths.ts'
import type { FreightRecord, PromotionRecord, StageRecord, WarehouseRecord } from './records.ts'

/** Parsed documents by their path below the project's folder. */
type Documents = ReadonlyMap<string, object>

export const idOf = ({ freight }: FreightRecord): string => freight.metadata.name

export const emptyStage = (): StageRecord => ({ leases: [], promotionCount: 0, arrivals: [], holds: {}, runs: {} })

const lastEnteredFirst = (left: FreightRecord, right: FreightRecord): number =>
  Date.parse(right.freight.discoveredAt) - Date.parse(left.freight.discoveredAt) ||
  compareBytewise(idOf(right), idOf(left))

/** One project's records at one moment. What it gives is shared, and must not be changed. */
export class Snapshot {
  readonly documents: Documents
  /** Changes with every edit of Freight or a Warehouse, so that what was worked out from them can be kept until then. */
  freightRevision = 0
  protected freightByOrigin: Map<string, FreightRecord[]> | undefined

  constructor(documents: Documents = new Map()) {
    this.documents = documents
  }

  stage(name: string): Readonly<StageRecord> {
    return (this.documents.get(stagePath(name)) as StageRecord | undefined) ?? emptyStage()
  }

  allStages(): readonly Readonly<StageRecord>[] {
    return this.#inFolder<StageRecord>('stages/')
  }

  /** The Stages and Warehouses that have a record. */
  names(folder: 'stages' | 'warehouses'): string[] {
    const paths = [...this.documents.keys()].filter((path) => path.startsWith(`${folder}/`))
    return paths.map((path) => nameInSegment(path.slice(folder.length + 1, -'.json'.length)))
  }

  /** One record as it is stored. `freight/known.ts` gives it together with any twin that it has. */
  freight(id: string): Readonly<FreightRecord> | undefined {
    return this.documents.get(freightPath(id)) as FreightRecord | undefined
  }

  /** For an ID that another record holds. */
  requireFreight(id: string): Readonly<FreightRecord> {
    const record = this.freight(id)
    if (!record) throw damaged(`${freightPath(id)} is missing`)
    return record
  }

  /** The Warehouses that have Freight. */
  origins(): string[] {
    return [...this.#freightByOrigin().keys()]
  }

  /** As stored, with the one that entered last first. */
  storedFreight(origin: string): readonly Readonly<FreightRecord>[] {
    return this.#freightByOrigin().get(origin) ?? []
  }

  allFreight(): readonly Readonly<FreightRecord>[] {
    return [...this.#freightByOrigin().values()].flat()
  }

  /** One that has ended, if it is recent enough to be in the tree. */
  promotion(stage: string, number: number): Readonly<PromotionRecord> | undefined {
    return this.documents.get(promotionPath(stage, number)) as PromotionRecord | undefined
  }

  warehouse(name: string): Readonly<WarehouseRecord> | undefined {
    return this.documents.get(warehousePath(name)) as WarehouseRecord | undefined
  }

  #freightByOrigin(): Map<string, FreightRecord[]> {
    if (this.freightByOrigin) return this.freightByOrigin
    const byOrigin = new Map<string, FreightRecord[]>()
    for (const record of this.#inFolder<FreightRecord>('freight/').sort(lastEnteredFirst)) {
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

/** A snapshot with edits, which its own reads see. The snapshot that it began from stays as it was. */
export class Draft extends Snapshot {
  readonly #base: Documents
  readonly #own: Map<string, object>
  readonly #touched = new Set<string>()

  constructor({ documents }: Snapshot) {
    const own = new Map(documents)
    super(own)
    this.#base = documents
    this.#own = own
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
    if (record) this.#own.set(path, structuredClone(record))
    else this.#own.delete(path)
    this.#touched.add(path)
    if (path.startsWith('freight/')) this.freightByOrigin = undefined
    if (/^(freight|warehouses)/.test(path)) this.freightRevision++
  }

  /** Each document that was put or opened for editing, whether or not it now differs. */
  edits(): { path: string; before?: object; after?: object }[] {
    return [...this.#touched].map((path) => ({ path, before: this.#base.get(path), after: this.#own.get(path) }))
  }

  #edit<T extends object>(path: string, current: T): T {
    if (!this.#touched.has(path)) this.put(path, current)
    return this.#own.get(path) as T
  }
}
