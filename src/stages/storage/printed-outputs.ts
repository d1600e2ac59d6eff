// What a program prints may hold anything, so the ledger keeps it only while a step may still read it.
import { hasTemplate } from '../../expression/template-syntax.ts'
import { foreseeSteps } from '../../promotion/look-ahead.ts'
import type { PlannedStep } from '../../promotion/plan.ts'
import type { Run } from '../../promotion/prepared-step.ts'
import type { PromotionState } from '../../promotion/state.ts'
import { textsIn } from '../../values/config-value.ts'

export interface PrintedOutput {
  alias: string
  name: string
  /** The aliases of the steps that may read it, themselves or by having an earlier step replayed. */
  neededBy: string[]
}

/** A path that stops short, such as `outputs` in `toJSON(outputs)`, refers to all that is below it. */
function refersTo(path: string[], reader: PlannedStep, alias: string, name: string): boolean {
  const isSibling = path[0] === 'task' && alias.startsWith(`${reader.task}::`)
  const wanted = isSibling
    ? ['task', 'outputs', alias.slice(`${reader.task}::`.length), name]
    : ['outputs', alias, name]
  return path.slice(0, wanted.length).every((part, index) => part === wanted[index])
}

async function pathsReadBy({ request }: Run, { config, condition, vars, defaults }: PlannedStep): Promise<string[][]> {
  const { templateReferences } = await import('../../expression/template.ts')
  const texts = textsIn([config ?? null, condition ?? null, ...[...vars, ...defaults].map(({ value }) => value)])
  const found = texts.flatMap(([, text]) =>
    hasTemplate(text) ? templateReferences(text, request).catch(() => undefined) : [],
  )
  return (await Promise.all(found)).flatMap((references) => references?.paths.map(({ path }) => path) ?? [])
}

export async function printedOutputsOf(run: Run): Promise<PrintedOutput[]> {
  const printers = await foreseeSteps(run, run.steps, ({ printedOutput }) => printedOutput !== undefined)
  if (printers.length === 0) return []
  const steps = await Promise.all(
    (await foreseeSteps(run, run.steps)).map(async (found) => ({
      ...found,
      paths: await pathsReadBy(run, found.step),
    })),
  )
  return printers.map(({ step: { alias }, definition: { printedOutput: name = '' } }) => {
    const readers = steps.filter(({ step, paths }) => paths.some((path) => refersTo(path, step, alias, name)))
    // A resumed promotion rebuilds its workspace by running the steps that wrote files again.
    const isReplayed = readers.some(({ effect }) => effect.files === 'writes')
    const rebuilders = isReplayed ? steps.filter(({ effect }) => effect.files !== 'none') : []
    return { alias, name, neededBy: [...readers, ...rebuilders].map(({ step }) => step.alias) }
  })
}

export const isStillNeeded = ({ neededBy }: PrintedOutput, { steps }: PromotionState): boolean =>
  neededBy.some((alias) => /^(Running|Aborted)$/.test(steps.find((step) => step.alias === alias)?.status ?? 'Running'))
