import { ExpressionError } from '../expression/error.ts'
import { compileExpression } from '../expression/expression.ts'
import { hasTemplate } from '../expression/template-syntax.ts'
import { fieldsOf } from '../schema/shape.ts'
import { type ConfigMap, type ConfigValue, isConfigMap, Literal, textsIn } from '../values/config-value.ts'
import { type Locate, locateWithin } from '../values/position.ts'
import type { Checker } from './checker.ts'
import {} from './templates.ts'

const isPending = (value: ConfigValue): boolean => typeof value === 'string' && hasTemplate(value)

/** Fields such as `fromExpression` hold an expression without delimiters. */
async function checkBareExpressions({ report }: Checker, config: ConfigValue, locate: Locate): Promise<void> {
  for (const [path, text] of textsIn(config)) {
    if (
      !/^(from|success|failure|error)Expression$/.test(String(path.at(-1))) ||
      hasTemplate(text) ||
      text.trim() === ''
    )
      continue
    await compileExpression(text).catch((error: unknown) => {
      if (!(error instanceof ExpressionError)) throw error
      report.add('error', 'invalid-expression', error.reason, locate(path))
    })
  }
}

async function checkStep(checker: Checker, { uses, config, if: condition }: ConfigMap, locate: Locate): Promise<void> {
  const { report, catalog } = checker
  if (condition && !isPending(condition) && !(condition instanceof Literal && typeof condition.value === 'boolean')) {
    report.add('error', 'invalid-expression', 'if: Put the expression between ${{ }} or ${% %}.', locate(['if']))
  }
  if (typeof uses !== 'string' || uses === '') return
  const step = await catalog.load(uses)
  if (!step) {
    const { code, message } = catalog.explainMissing(uses, checker.containerSteps)
    return report.add('error', code, message, locate(['uses']))
  }
  if (step.instead)
    report.add(
      'warning',
      'old-spelling',
      `"${uses}" is an old step. It works, but use ${step.instead}.`,
      locate(['uses']),
    )
  const inConfig = locateWithin(locate, 'config')
  report.decode(step.config, config ?? {}, inConfig, isPending)
  if (fieldsOf(step.config).length > 0) await checkBareExpressions(checker, config ?? {}, inConfig)
}

/** Each step by itself. It takes the list as it was written, so that one fault does not hide the others. */
export async function checkSteps(checker: Checker, list: ConfigValue | undefined, locate: Locate): Promise<void> {
  const steps = isConfigMap(list) && Array.isArray(list.steps) ? list.steps : []
  for (const [index, step] of steps.entries()) {
    if (isConfigMap(step)) await checkStep(checker, step, locateWithin(locate, 'steps', index))
  }
}
