import { draftPlan, nestedTaskError, type PlanSource, stageVars } from '../promotion/plan.ts'
import { SCHEMAS_BY_KIND } from '../resources/kinds.ts'
import { Project } from '../resources/project.ts'
import type { Resource } from '../resources/resource.ts'
import { isVerifiedExternally, readStage, type Stage, verdictTimeoutOf } from '../resources/stage.ts'
import { readTask } from '../resources/step-list.ts'
import { misplacedGatesIn } from '../stages/decisions/misplaced-gates.ts'
import { type ConfigValue, isConfigMap } from '../values/config-value.ts'
import { ownValue } from '../values/json.ts'
import { formatPosition, locateWithin } from '../values/position.ts'
import type { Checker } from './checker.ts'
import { checkFlow, type Flow } from './flow.ts'
import { checkPipeline } from './pipeline.ts'
import { checkPolicies, checkReceivers, checkWarehouse } from './settings.ts'
import { checkSteps } from './steps.ts'
import { readTemplates } from './templates.ts'

const STEPS_AT: Record<string, string[]> = {
  Stage: ['spec', 'promotionTemplate', 'spec'],
  Promotion: ['spec'],
  PromotionTask: ['spec'],
  ClusterPromotionTask: ['spec'],
}

/** What can be told from a resource alone. Gives whether it fits its schema, so that it can be read. */
export async function checkResource(checker: Checker, resource: Resource): Promise<boolean> {
  const { kind, body, locate } = resource
  const schema = ownValue(SCHEMAS_BY_KIND, kind)
  const isSound = !schema || checker.report.decode(schema, body, locate) !== undefined
  for (const slip of misplacedGatesIn(resource)) checker.report.addError('unknown-field', slip)
  const path = ownValue(STEPS_AT, kind)
  if (path) {
    const list = path.reduce<ConfigValue | undefined>(
      (value, key) => (isConfigMap(value) ? value[key] : undefined),
      body,
    )
    await checkSteps(checker, list, locateWithin(locate, ...path))
    await readTemplates(checker, body.spec, locateWithin(locate, 'spec'))
  }
  if (isSound && kind === 'Warehouse') await checkWarehouse(checker, resource)
  if (isSound && kind.endsWith('Config')) await checkReceivers(checker, resource)
  return isSound
}

export async function checkPlan(
  checker: Checker,
  source: PlanSource,
  extra: Pick<Flow, 'isTask' | 'warehouses'> = {},
): Promise<void> {
  const { problems, ...plan } = draftPlan({ ...source, given: checker.givenVars })
  for (const { code, error } of problems) {
    const isDoubtful =
      code === 'unknown-task' &&
      ['PromotionTask', 'ClusterPromotionTask'].some((kind) => source.project.mayHaveLeftOut(kind))
    if (isDoubtful) checker.report.add('warning', code, error.message, error.position)
    // A task's own faults are reported where it is written.
    else if (code !== 'unreadable-task') checker.report.addError(code, error)
  }
  await checkFlow(checker, { ...plan, ...extra, hasGaps: problems.some(({ code }) => code.endsWith('-task')) })
}

/** Reports the later definitions of each name, and gives the project with only the first. */
function withoutDuplicates({ report }: Checker, project: Project): Project {
  const firsts = new Map<string, Resource>()
  for (const resource of project.resources.filter(({ kind }) => kind !== 'Promotion' && kind !== 'Freight')) {
    const { kind, name, position } = resource
    const first = firsts.get(`${kind}/${name}`)
    if (first)
      report.add(
        'error',
        'duplicate-resource',
        `${kind} "${name}" is also defined at ${formatPosition(first.position)}.`,
        position,
      )
    else firsts.set(`${kind}/${name}`, resource)
  }
  return project.with([...firsts.values()])
}

/** How a project's resources fit together. Those that are not `sound` count as there, but are not looked into. */
export async function checkProject(checker: Checker, whole: Project, sound: ReadonlySet<Resource>): Promise<Project> {
  const project = withoutDuplicates(checker, whole)
  const readable = (...kinds: string[]): Resource[] =>
    whole.resources.filter((resource) => kinds.includes(resource.kind) && sound.has(resource))

  for (const task of readable('PromotionTask', 'ClusterPromotionTask')) {
    const list = readTask(task)
    const nested = list.steps.findIndex((step) => step.task)
    if (nested >= 0)
      checker.report.addError('invalid-task', nestedTaskError(locateWithin(list.locate, 'steps', nested)))
    else await checkPlan(checker, { list: { ...list, vars: [] }, project: new Project('', []) }, { isTask: true })
  }
  const stages: Stage[] = readable('Stage').map(readStage)
  for (const stage of stages) {
    for (const read of [isVerifiedExternally, verdictTimeoutOf])
      await checker.report.attempt('invalid-value', stage.resource.position, () => read(stage))
    const warehouses = stage.requestedFreight.map(({ origin }) => origin.name)
    await checkPlan(checker, { list: stage.template, outerVars: stageVars(stage), project }, { warehouses })
  }
  checkPipeline(checker, project, stages)
  const settings = project.resources.filter(({ kind }) => ['Project', 'ProjectConfig'].includes(kind))
  if (settings.every((resource) => sound.has(resource))) await checkPolicies(checker, project)
  return project
}
