import { Progress } from '../../promotion/progress.ts'
import type { PromotionState, StepRecord } from '../../promotion/state.ts'
import { Redactor } from '../../runtime/redactor.ts'
import { type Json, mapValues, ownValue, printJson, tryParseJson } from '../../values/json.ts'
import { likelySecrets, likelySecretsInPrinted, maskURLPasswords, withoutURLPasswords } from './likely-secrets.ts'
import { isStillNeeded, type PrintedOutput } from './printed-outputs.ts'

const MAX_OPEN_OUTPUT_LENGTH = 2 ** 18
const MAX_ENDED_OUTPUT_LENGTH = 16_384
const MAX_MESSAGE_LENGTH = 16_384
// Stands for the maps that a record has around an output.
const RECORD_DEPTH = 8

export type StoredState = PromotionState & { message: string }

function fits(value: Json): boolean {
  const text = printJson(value)
  const nested = (): string => '['.repeat(RECORD_DEPTH) + text + ']'.repeat(RECORD_DEPTH)
  return text.length <= MAX_OPEN_OUTPUT_LENGTH && tryParseJson(nested()) !== undefined
}

const brief = (message: string): string =>
  message.length > MAX_MESSAGE_LENGTH ? `${message.slice(0, MAX_MESSAGE_LENGTH)}…` : message

/** A step that a cancellation cut short has not ended: a later run may take it up again. */
const reopened = (step: StepRecord): StepRecord =>
  step.status === 'Aborted' ? { ...step, status: 'Running', finishedAt: undefined } : step

function withoutOutputs({ steps, outputs }: PromotionState, omitted: PrintedOutput[]): PromotionState {
  const nameIn = (alias: string): string | undefined => omitted.find((output) => output.alias === alias)?.name
  const hasOutputs = (alias: string): boolean => Object.hasOwn(outputs, alias)
  return {
    steps: steps.map((step) =>
      nameIn(step.alias) && hasOutputs(step.alias) ? { ...step, omittedOutput: nameIn(step.alias) } : step,
    ),
    outputs: mapValues(outputs, (values, alias) =>
      Object.fromEntries(Object.entries(values).filter(([name]) => name !== nameIn(alias))),
    ),
  }
}

function likelySecretsIn({ outputs }: PromotionState, printed: PrintedOutput[]): Redactor {
  const texts = printed.map(({ alias, name }) => ownValue(ownValue(outputs, alias), name))
  const likely = new Redactor()
  for (const secret of likelySecrets(outputs)) likely.add(secret)
  for (const text of texts)
    if (typeof text === 'string') for (const secret of likelySecretsInPrinted(text)) likely.add(secret)
  return likely
}

function store(
  state: PromotionState,
  message: string,
  printed: PrintedOutput[],
  omitted: PrintedOutput[],
): StoredState {
  const likely = likelySecretsIn(state, printed)
  const storable = (text: string): string => {
    const unprinted = state.steps.reduce(
      (rest, step) => (step.printed ? rest.replaceAll(`: ${step.printed}`, ": see the run's log") : rest),
      text,
    )
    return brief(maskURLPasswords(likely.redact(unprinted)))
  }
  const { steps, outputs: masked } = new Progress(withoutOutputs(state, omitted)).snapshot(likely)
  const outputs = mapValues(masked, (values) =>
    mapValues(withoutURLPasswords(values), (value) => (fits(value) ? value : '***')),
  )
  return {
    message: storable(message),
    steps: steps.map((step, index) => ({
      ...reopened(step),
      printed: undefined,
      message: storable(state.steps[index]?.message ?? ''),
      ...(step.healthCheck && { healthCheck: withoutURLPasswords(step.healthCheck) }),
      ...(printJson(outputs[step.alias]) !== printJson(masked[step.alias]) && { withheld: true }),
    })),
    outputs,
  }
}

/** What a later run needs to go on. An output that is too large, or likely a secret, is masked like a known secret. */
export const stateToResume = (state: PromotionState, printed: PrintedOutput[], message = ''): StoredState =>
  store(
    state,
    message,
    printed,
    printed.filter((output) => !isStillNeeded(output, state)),
  )

/** Once the steps have ended nothing depends on their outputs, so large ones need not burden every later run. */
export function stateToKeep(state: PromotionState, printed: PrintedOutput[], message = ''): StoredState {
  const stored = store(state, message, printed, printed)
  const whole = withoutOutputs(state, printed).outputs
  const isSmall = (alias: string): boolean => printJson(whole[alias]).length <= MAX_ENDED_OUTPUT_LENGTH
  return {
    ...stored,
    steps: stored.steps.map((step) => (isSmall(step.alias) ? step : { ...step, withheld: true })),
    outputs: Object.fromEntries(Object.entries(stored.outputs).filter(([alias]) => isSmall(alias))),
  }
}
