// Checks the settings of Warehouses, webhook receivers and promotion policies that their schemas cannot check.
import { readWebhookReceivers } from '../resources/fields/webhook-receiver.ts'
import { type PromotionPolicy, readProjectSettings } from '../resources/kinds/project-config.ts'
import { readWarehouse, type Subscription } from '../resources/kinds/warehouse.ts'
import type { Project } from '../resources/project.ts'
import type { Resource } from '../resources/resource.ts'
import { ProjectRules } from '../stages/decisions/rules.ts'
import { suggestOrList } from '../values/suggestion.ts'
import { compileWarehouseCondition } from '../warehouses/filters/condition.ts'
import { compileSemverFilter, compileTagFilter } from '../warehouses/filters/tag-filters.ts'
import { compilePathFilter } from '../warehouses/git/path-filter.ts'
import { checkReceiverExpressions } from '../webhooks/generic/check-expressions.ts'
import type { ValidationContext } from './context.ts'

function subscriptionChecks({ runtime }: ValidationContext, subscription: Subscription): (() => unknown)[] {
  const constraint = (): unknown => compileSemverFilter(subscription, false)
  if (subscription.type === 'chart') return [constraint]
  const strategy =
    subscription.type === 'image' ? subscription.imageSelectionStrategy : subscription.commitSelectionStrategy
  const tags = [() => compileTagFilter(subscription), ...(strategy === 'SemVer' ? [constraint] : [])]
  if (subscription.type === 'image') return tags
  const { expressionFilter: filter, locate } = subscription
  return [
    ...tags,
    () => compilePathFilter(subscription),
    () => filter && compileWarehouseCondition(runtime, filter, locate, ['expressionFilter']),
  ]
}

/** Compiles a Warehouse's patterns, constraints and expressions, which its schema accepts as plain text. */
export async function checkWarehouse(context: ValidationContext, resource: Resource): Promise<void> {
  const { subscriptions, criteria } = readWarehouse(resource)
  const checks = subscriptions.flatMap((subscription) => subscriptionChecks(context, subscription))
  if (criteria)
    checks.push(() =>
      compileWarehouseCondition(context.runtime, criteria, resource.locate, [
        'spec',
        'freightCreationCriteria',
        'expression',
      ]),
    )
  for (const check of checks) await context.report.runCheck('invalid-value', resource.position, check)
}

export async function checkReceivers({ report }: ValidationContext, resource: Resource): Promise<void> {
  const { receivers, errors } = readWebhookReceivers(resource)
  for (const error of errors) report.addError('invalid-receiver', error, resource.position)
  for (const receiver of receivers) {
    for (const error of await checkReceiverExpressions(receiver))
      report.addError('invalid-expression', error, resource.position)
  }
}

function checkAutoRollback({ report }: ValidationContext, { autoRollback, locate }: PromotionPolicy): void {
  if (!autoRollback?.onPromotion.includes('Failed') || autoRollback.onPromotion.includes('Errored')) return
  const message =
    'onPromotion lists Failed without Errored. Most steps that cannot do their work, as for a missing file or key, ' +
    'are Errored, and would not be rolled back. Add Errored.'
  report.add('warning', 'incomplete-rollback', message, locate(['autoRollback', 'onPromotion']))
}

export async function checkPolicies(context: ValidationContext, project: Project): Promise<void> {
  const { report } = context
  await report.runCheck('invalid-value', undefined, async () => {
    await ProjectRules.of(project)
    const stages = project.names('Stage')
    const { policies } = readProjectSettings(project)
    for (const policy of policies) checkAutoRollback(context, policy)
    for (const { stage, stageSelector, locate } of project.mayHaveLeftOut('Stage') ? [] : policies) {
      const name = stage ?? stageSelector?.name
      if (!name || name.includes(':') || stages.includes(name)) continue
      const message = `This policy has no effect: there is no Stage "${name}".${suggestOrList(name, stages)}`
      report.add('warning', 'unknown-stage', message, locate(stage ? ['stage'] : ['stageSelector', 'name']))
    }
  })
}
