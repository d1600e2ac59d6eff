import { expect, test } from 'vitest'
import { promotionPath, stagePath } from '../../src/ledger/paths.ts'
import { emptyStageRecord, LedgerSnapshot } from '../../src/ledger/snapshot.ts'

const ledgerWith = (promotionCount) =>
  new LedgerSnapshot(
    new Map([
      [promotionPath('dev', 41), {}],
      ...(promotionCount === undefined ? [] : [[stagePath('dev'), { ...emptyStageRecord(), promotionCount }]]),
    ]),
  )

test('promotions are numbered for each Stage', () => {
  expect([ledgerWith(41).nextPromotionNumber('dev'), ledgerWith(41).nextPromotionNumber('de')]).toEqual([42, 1])
})

test.each([undefined, 40])("a Stage's record that was removed or set back to %s would overwrite history", (count) => {
  expect(() => ledgerWith(count).nextPromotionNumber('dev')).toThrow(/damaged: stages\/dev.json is missing, or older/)
})
