import * as v from 'valibot'
import { freeData, nonEmptyList, nonEmptyText, required } from '../../schema/fields.ts'
import { type JsonObject, printJson } from '../../values/json.ts'
import type { Records, StepContext } from '../context.ts'
import { defineStep } from '../definition.ts'
import { forHowLong, WITHOUT_LEDGER } from './without-ledger.ts'

const valuesSchema = v.pipe(
  v.record(v.string(), freeData),
  v.check((values) => Object.keys(values).length > 0, 'It needs at least one key.'),
)

type Update = Parameters<Records['setMetadata']>[0][number]

const describe = (updates: Update[]): string => updates.map(({ kind, name }) => `${kind} ${name}`).join(', ')

async function store(updates: Update[], { records, secrets, log }: StepContext): Promise<void> {
  const masked = updates.map((update) => ({ ...update, values: secrets.redactJson(update.values) as JsonObject }))
  if (printJson(masked) !== printJson(updates)) log.warn('The metadata holds a secret, which is stored as ***.')
  await records?.setMetadata(masked)
}

export default defineStep({
  name: 'set-metadata',
  summary: 'Keeps values with a Stage or Freight in the ledger, for `stageMetadata()` and `freightMetadata()` to read.',
  details:
    'Keys that are not named stay as they are. All updates are stored together, or none is. ' +
    'A known secret is stored masked. In a dry run and with `--state none`, only the later steps of that run see the values. Outside a Stage the step is skipped.',
  example: 'updates:\n  - kind: Stage\n    name: prod\n    values:\n      ticket: OPS-142',
  config: v.strictObject({
    updates: required(
      nonEmptyList(
        v.strictObject({
          kind: required(v.picklist(['Stage', 'Freight']), 'What the values belong to.'),
          name: required(nonEmptyText, 'The name of the Stage, or the ID of the Freight.'),
          values: required(valuesSchema, 'The keys to set, with values of any type.'),
        }),
      ),
      'The updates, in order.',
    ),
  }),
  effect: { reach: 'outside', files: 'none', idempotent: true },
  onlyDescribes: true,
  async run({ updates }, context) {
    if (!context.records) return WITHOUT_LEDGER
    await store(updates, context)
    return { message: `Set metadata of ${describe(updates)}${forHowLong(context.records)}.`, live: false }
  },
  async preview({ updates }, context) {
    // Later steps may read it.
    if (context.records?.lasting === false) await store(updates, context)
    return { message: `Would set metadata of ${describe(updates)}.`, live: false }
  },
})
