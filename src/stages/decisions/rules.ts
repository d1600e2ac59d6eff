import type { Snapshot } from '../../ledger/snapshot.ts'
import { type Policy, readProjectSettings } from '../../resources/project-config.ts'
import type { Project } from '../../resources/project.ts'
import { type FreightRequest, readStage, type Stage } from '../../resources/stage.ts'
import { isDiscovering, type SubscribedRepo, subscribedRepos } from '../../resources/subscribed-repos.ts'
import type { ConfigError } from '../../values/errors.ts'
import { refuseMisplacedGates } from './misplaced-gates.ts'
import { compileSelector, type Matcher } from './selector.ts'
import { compileSchedule, type Freeze, freezeAt, type Schedule } from './windows.ts'

/** A Stage without steps only passes Freight on. */
export const isControlFlow = (stage: Stage): boolean => stage.template.steps.length === 0

export const requestFor = (stage: Stage, origin: string): FreightRequest | undefined =>
  stage.requestedFreight.find((request) => request.origin.name === origin)

export const originsOf = (stage: Stage): string[] => stage.requestedFreight.map(({ origin }) => origin.name)

/** All that a decision depends on: the resources, the ledger's records, and the time. */
export interface Situation {
  rules: Rules
  snapshot: Snapshot
  now: Date
  /** The windows at the tip of the config's branch, once a run has read them. */
  freezeAtTip?: (stage: Stage, now: Date) => Freeze | undefined
}

export const freezeOf = ({ rules, now, freezeAtTip }: Situation, stage: Stage): Freeze | undefined =>
  rules.freezeOf(stage, now) ?? freezeAtTip?.(stage, now)

/** What a project's resources say about its Stages, compiled so that a transaction can ask without waiting. */
export class Rules {
  readonly #project: Project
  readonly #stages = new Map<string, Stage | undefined>()
  readonly #subscriptions = new Map<string, SubscribedRepo[]>()
  readonly #policies: [Matcher, Policy][] = []
  readonly #schedules: [Matcher, Schedule][] = []

  private constructor(project: Project) {
    this.#project = project
  }

  static async of(project: Project): Promise<Rules> {
    const rules = new Rules(project)
    for (const resource of ['Project', 'ProjectConfig', 'ClusterConfig'].flatMap((kind) =>
      project.resources.filter((found) => found.kind === kind),
    ))
      refuseMisplacedGates(resource)
    const { policies, windows } = readProjectSettings(project)
    for (const policy of policies) {
      const selected = await compileSelector(policy.stageSelector, policy.locate(['stageSelector', 'name']))
      rules.#policies.push([policy.stage ? ({ name }) => name === policy.stage : selected, policy])
    }
    for (const window of windows) {
      const picksProject = await compileSelector(window.projectSelector, window.locate(['projectSelector', 'name']))
      const labels = window.projectSelector && project.find('Project', project.name)?.labels
      if (!picksProject({ name: project.name, labels: labels ?? {} })) continue
      const picksStage = await compileSelector(window.stageSelector, window.locate(['stageSelector', 'name']))
      rules.#schedules.push([picksStage, await compileSchedule(window)])
    }
    return rules
  }

  /** Each Stage is read when it is first needed, so that a fault in one does not stop the others. */
  findStage(name: string): Stage | undefined {
    if (!this.#stages.has(name)) {
      const resource = this.#project.find('Stage', name)
      if (resource) refuseMisplacedGates(resource)
      this.#stages.set(name, resource && readStage(resource))
    }
    return this.#stages.get(name)
  }

  stage(name: string): Stage {
    return this.findStage(name) ?? readStage(this.#project.require('Stage', name))
  }

  policyFor({ resource }: Stage): Policy | undefined {
    return this.#policies.find(([picks]) => picks(resource))?.[1]
  }

  isAutomatic(stage: Stage): boolean {
    return this.policyFor(stage)?.autoPromotionEnabled === true
  }

  subscriptionsOf(warehouse: string): SubscribedRepo[] {
    const subscriptions = this.#subscriptions.get(warehouse) ?? subscribedRepos(this.#project, [warehouse])
    this.#subscriptions.set(warehouse, subscriptions)
    return subscriptions
  }

  isDiscovering(warehouse: string): boolean {
    return isDiscovering(this.#project, warehouse)
  }

  /** The fault of a file that may hold a gate or a window. While there is one, nothing may be deployed. */
  unreadableGate(): ConfigError | undefined {
    return this.#project.unreadableGate()
  }

  freezeOf({ resource }: Stage, now: Date): Freeze | undefined {
    const schedules = this.#schedules.flatMap(([picks, schedule]) => (picks(resource) ? [schedule] : []))
    return freezeAt(schedules, now)
  }
}
