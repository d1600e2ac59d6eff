import { setAlias } from '../freight/alias.ts'
import { withDetailsFrom } from '../freight/identity.ts'
import { knownFreight, updateFreight } from '../freight/known.ts'
import type { Change } from '../ledger/ledger.ts'
import type { FreightRecord } from '../ledger/records.ts'
import { idOf, type Snapshot } from '../ledger/snapshot.ts'
import type { Records } from '../steps/context.ts'
import { formatDuration } from '../values/duration.ts'
import { Failure } from '../values/errors.ts'
import { type JsonObject, mapValues } from '../values/json.ts'
import { suggestOrList } from '../values/suggestion.ts'
import type { StageJob } from './pipeline.ts'
import { withoutURLPasswords } from './storage/likely-secrets.ts'

/** Kargo's `status` of Freight, which leaves out what is empty. */
function statusOf({ currentlyIn, verifiedIn, approvedFor, metadata = {} }: FreightRecord): JsonObject {
  const parts: Record<string, JsonObject> = {
    currentlyIn,
    verifiedIn: mapValues(verifiedIn, ({ verifiedAt, longestSoakMs }) => ({
      verifiedAt,
      ...(longestSoakMs !== undefined && { longestSoak: formatDuration(longestSoakMs) }),
    })),
    approvedFor: mapValues(approvedFor, ({ approvedAt }) => ({ approvedAt })),
    metadata,
  }
  return Object.fromEntries(Object.entries(parts).filter(([, part]) => Object.keys(part).length > 0))
}

function checkFreight(snapshot: Snapshot, id: string): void {
  if (!snapshot.freight(id))
    throw new Failure(`The ledger has no Freight with the ID "${id}". An alias does not do here.`)
}

/** What steps and expressions see of a ledger. `writer` may be a Stage's lease, so that a run that lost it writes nothing. */
export function recordsOf(
  { project, ledger, stateless, settings }: StageJob,
  freightIDs: string[],
  writer: { transact<T>(message: string, change: Change<T>): Promise<T> } = ledger,
): Records {
  const find = (id: string): FreightRecord | undefined => ledger.latest.freight(id) && knownFreight(ledger.latest, id)
  return {
    lasting: !stateless && !settings.dryRun,
    freightMetadata: (id) => find(id)?.metadata,
    stageMetadata: (name) => ledger.latest.stage(name).metadata,
    freightStatus(id) {
      const record = find(id)
      return record && statusOf(record)
    },
    setMetadata: (updates) =>
      writer.transact('Set metadata', (draft) => {
        const stages = project.names('Stage')
        for (const { kind, name, values } of updates) {
          if (kind === 'Freight') checkFreight(draft, name)
          else if (!stages.includes(name))
            throw new Failure(`There is no Stage "${name}".${suggestOrList(name, stages)}`)
          const merge = (record: { metadata?: JsonObject }): void => {
            record.metadata = { ...record.metadata, ...withoutURLPasswords(values) }
          }
          if (kind === 'Freight') updateFreight(draft, name, merge)
          else merge(draft.editStage(name))
        }
      }),
    recordDigest: (image, digest) =>
      writer.transact('Record a digest', (draft) => {
        for (const known of freightIDs.map((id) => knownFreight(draft, id))) {
          if (!known.freight.images?.some(({ repoURL, tag }) => repoURL === image.repoURL && tag === image.tag))
            continue
          draft.editFreight(idOf(known)).freight = withDetailsFrom(known.freight, { images: [{ ...image, digest }] })
        }
      }),
    setFreightAlias: (id, alias) =>
      writer.transact(`Rename Freight ${id.slice(0, 7)}`, (draft) => {
        checkFreight(draft, id)
        setAlias(draft, id, alias)
      }),
  }
}
