import type { PlannedStep } from '../plan.ts'
import type { PromotionProgress } from '../run/progress.ts'

const OUTPUTS_READ = /(?<![\w.])outputs(?:\??\.(\w+)|(?:\?\.)?\[\s*["']([\w-]+)["']\s*\])/g

/**
 * Advice for a template that reads a step of a task as `outputs.<alias>`. That is nil, and behind `?.` or `??` nothing
 * else would say so.
 */
export function describeMisreadTaskOutput(
  template: string,
  step: PlannedStep | undefined,
  { records, outputs }: PromotionProgress,
): string | undefined {
  for (const [, name, quotedName] of template.matchAll(OUTPUTS_READ)) {
    const alias = name ?? quotedName ?? ''
    if (records.has(alias) || outputs.has(alias)) continue
    const member = name === undefined ? `["${alias}"]` : `.${alias}`
    if (step?.task !== undefined && records.has(`${step.task}::${alias}`))
      return `outputs${member} is nil, since "${alias}" is a step of this task. Write task.outputs${member}.`
    const fullAlias = [...records.keys()].find((known) => known.endsWith(`::${alias}`))
    if (fullAlias)
      return `outputs${member} is nil, since "${alias}" is a step of a task. Write outputs["${fullAlias}"].`
  }
  return undefined
}
