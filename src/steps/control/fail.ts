import * as v from 'valibot'
import { optional, text } from '../../schema/fields.ts'
import { Failure } from '../../values/errors.ts'
import { defineStep } from '../definition.ts'

export default defineStep({
  name: 'fail',
  summary: 'Fails the promotion. Give it an `if` to make a check of your own.',
  example: 'message: Release candidates do not go to production.',
  config: v.strictObject({
    message: optional(text, 'Why the promotion failed.'),
  }),
  effect: { reach: 'workspace', files: 'none' },
  onlyDescribes: true,
  run({ message }) {
    throw new Failure(message === undefined ? 'failed' : `failed: ${message}`)
  },
})
