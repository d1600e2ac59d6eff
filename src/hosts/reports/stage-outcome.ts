import type { StageOutcome } from '../../stages/outcome.ts'
import { escapeMarkdown } from './markdown.ts'
import { predicateOf, promotionOutputs, promotionResult } from './promotion.ts'

export const stageOutputs = {
  ...promotionOutputs,
  alias: 'The alias of the Freight.',
  verified: 'Whether this run verified the Freight in the Stage.',
  'rolled-back': 'Whether a failure made this run roll the Stage back, with success.',
}

interface Wording {
  dryRun?: boolean
  /** What the headline calls it, in place of a promotion. */
  noun?: 'Rollback' | 'Verification'
}

function checksOf({ health, healthChecked, verification }: StageOutcome): string {
  const verdict = verification && verification.by !== 'none' && `Verification: ${verification.phase}.`
  const detail = verification?.phase === 'Successful' && verification.message
  return [health && `Health: ${healthChecked ? health.status : 'not checked'}.`, verdict, detail]
    .filter(Boolean)
    .join(' ')
}

/** Undefined where the words for a promotion fit. */
function headlineOf(
  { stage, status, promotion, refusals = [] }: StageOutcome,
  { dryRun, noun }: Wording,
): string | undefined {
  const subject = noun ? `${noun} of ${stage}` : `Promotion to ${stage}`
  if (refusals.length > 0 && !promotion) return `${subject} was refused`
  if (!noun || dryRun) return promotion ? undefined : `Stage ${stage}`
  return `${subject} ${predicateOf(status)}`
}

/** The result of a promotion, with its health, its verification, and the rollback that followed it. */
export function stageResult(outcome: StageOutcome, wording: Wording = {}): ReturnType<typeof promotionResult> {
  const { stage, promotion, freight, health, verification, refusals = [] } = outcome
  const headline = headlineOf(outcome, wording)
  const base = promotionResult({ name: promotion, stage, freight, dryRun: wording.dryRun ?? false, outcome, headline })
  const rollback = outcome.rollback && stageResult(outcome.rollback, { noun: 'Rollback' })
  const verified = verification?.phase === 'Successful'
  const alias = freight[0]?.alias ?? ''
  return {
    ...base,
    json: {
      ...base.json,
      ...{ stage, alias, verified, refusals },
      health: health?.status ?? null,
      healthChecked: health !== undefined && outcome.healthChecked === true,
      verification: verification ? { phase: verification.phase, message: verification.message } : null,
      rollback: rollback?.json ?? null,
    },
    text: [base.text, rollback?.text].filter(Boolean).join('\n'),
    outputs: { ...base.outputs, alias, verified, 'rolled-back': outcome.rollback?.status === 'Succeeded' },
    summary: [base.summary, escapeMarkdown(checksOf(outcome)), rollback?.summary].filter(Boolean).join('\n\n'),
  }
}
