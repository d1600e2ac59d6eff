import * as v from 'valibot'
import { nonEmptyText, required } from '../../schema/fields.ts'
import { ConfigError } from '../../values/errors.ts'
import { defineStep } from '../definition.ts'
import { SKIPPED_WITHOUT_LEDGER, thisRunOnlySuffix } from './without-ledger.ts'

const aliasSchema = v.pipe(
  nonEmptyText,
  v.maxLength(253, 'It may have at most 253 characters.'),
  v.regex(/^\P{Cc}*$/u, 'It must be one line of text.'),
)

export default defineStep({
  name: 'set-freight-alias',
  summary: 'Gives Freight another alias in the ledger, such as its version.',
  details: 'It fails if other Freight of the project has the alias. Outside a Stage the step is skipped.',
  example: 'name: 4be91c07d1a3f2b8c6e5d4a39281706f5e4d3c2b\nalias: spring-release',
  config: v.strictObject({
    name: required(nonEmptyText, 'The ID of the Freight, such as `ctx.targetFreight.name`.'),
    alias: required(aliasSchema, 'The new alias.'),
  }),
  statusOnConfigError: 'Failed',
  effect: { reach: 'outside', files: 'none', idempotent: true },
  onlyDescribes: true,
  async run({ name, alias }, { records, secrets }) {
    if (!records) return SKIPPED_WITHOUT_LEDGER
    if (secrets.contains(alias)) throw new ConfigError('It holds a secret, and so is not stored.', { field: ['alias'] })
    await records.setFreightAlias(name, alias)
    return { message: `Freight ${name} is now called ${alias}${thisRunOnlySuffix(records)}.`, live: false }
  },
  preview: ({ name, alias }) => ({ message: `Would call Freight ${name} ${alias}.`, live: false }),
})
