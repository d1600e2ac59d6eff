import { readProjectSettings } from '../resources/project-config.ts'
import type { Project } from '../resources/project.ts'
import type { Resource } from '../resources/resource.ts'
import { readWarehouse, type Subscription } from '../resources/warehouse.ts'
import { readReceivers } from '../resources/webhook-receiver.ts'
import { Rules } from '../stages/decisions/rules.ts'
import { suggestOrList } from '../values/suggestion.ts'
import { compileCondition } from '../warehouses/condition.ts'
import { compilePathFilter } from '../warehouses/git/path-filter.ts'
import { compileTagFilter, compileVersionRule } from '../warehouses/tag-rules.ts'
import { checkExpressions } from '../webhooks/generic/check.ts'
import type { Checker } from './checker.ts'

function checksOf({ runtime }: Checker, subscription: Subscription): (() => unknown)[] {
  const constraint = (): unknown => compileVersionRule(subscription, false)
  if (subscription.type === 'chart') return [constraint]
  const strategy =
    subscription.type === 'image' ? subscription.imageSelectionStrategy : subscription.commitSelectionStrategy
  const tags = [() => compileTagFilter(subscription), ...(strategy === 'SemVer' ? [constraint] : [])]
  if (subscription.type === 'image') return tags
  const { expressionFilter: filter, locate } = subscription
  return [
    ...tags,
    () => compilePathFilter(subscription),
    () => filter && compileCondition(runtime, filter, locate, ['expressionFilter']),
  ]
}

/** The patterns, constraints and expressions that a schema takes for plain text. */
export async function checkWarehouse(checker: Checker, resource: Resource): Promise<void> {
  const { subscriptions, criteria } = readWarehouse(resource)
  const checks = subscriptions.flatMap((subscription) => checksOf(checker, subscription))
  if (criteria)
    checks.push(() =>
      compileCondition(checker.runtime, criteria, resource.locate, ['spec', 'freightCreationCriteria', 'expression']),
    )
  for (const check of checks) await checker.report.attempt('invalid-value', resource.position, check)
}

export async function checkReceivers({ report }: Checker, resource: Resource): Promise<void> {
  const { receivers, faults } = readReceivers(resource)
  for (const fault of faults) report.addError('invalid-receiver', fault, resource.position)
  for (const receiver of receivers) {
    for (const fault of await checkExpressions(receiver))
      report.addError('invalid-expression', fault, resource.position)
  }
}

export async function checkPolicies({ report }: Checker, project: Project): Promise<void> {
  await report.attempt('invalid-value', undefined, async () => {
    await Rules.of(project)
    const stages = project.names('Stage')
    for (const { stage, stageSelector, locate } of project.mayHaveLeftOut('Stage')
      ? []
      : readProjectSettings(project).policies) {
      const name = stage ?? stageSelector?.name
      if (!name || name.includes(':') || stages.includes(name)) continue
      const message = `This policy has no effect: there is no Stage "${name}".${suggestOrList(name, stages)}`
      report.add('warning', 'unknown-stage', message, locate(stage ? ['stage'] : ['stageSelector', 'name']))
    }
  })
}
