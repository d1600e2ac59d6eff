// A job may wait hours for its reviewer after it has checked the config out. So windows are also read from the tip of
// the branch that the config came from, where a freeze may have been declared meanwhile.
import type { Credentials } from '../../credentials/credentials.ts'
import { groupProjects } from '../../resources/project.ts'
import type { Stage } from '../../resources/stage.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { ConfigError, messageOf } from '../../values/errors.ts'
import { Rules } from '../decisions/rules.ts'
import type { Freeze } from '../decisions/windows.ts'

// One reading serves the Stages of one reconcile, but not a run that has since queued for a Stage.
const FRESH_MS = 10_000

type FreezeOf = (stage: Stage, now: Date) => Freeze | undefined

interface ConfigSource {
  cwd: string
  paths: readonly string[]
  project: string
  credentials: Credentials
}

export class BranchTip {
  readonly #runtime: Runtime
  readonly #source: ConfigSource
  #readAt = -Infinity
  #windows: FreezeOf[] = []

  constructor(runtime: Runtime, source: ConfigSource) {
    this.#runtime = runtime
    this.#source = source
  }

  /** Knows of no window until `read` has been called. */
  readonly freezeOf: FreezeOf = (stage, now) => this.#windows.map((freezeOf) => freezeOf(stage, now)).find(Boolean)

  /** A tip that cannot be fetched is a warning. */
  async read(): Promise<void> {
    if (this.#runtime.clock.now().getTime() - this.#readAt < FRESH_MS) return
    const { cwd, paths, credentials } = this.#source
    const { checkoutsOf, resourcesAtTip } = await import('./config-at-tip.ts')
    const windows: FreezeOf[] = []
    for (const checkout of checkoutsOf(cwd, paths)) {
      try {
        const tip = await resourcesAtTip(this.#runtime, checkout, credentials)
        if (tip) windows.push(await this.#windowsIn(tip))
      } catch (error) {
        this.#runtime.signal.throwIfAborted()
        this.#runtime.log.warn(
          `The tip of the config's branch could not be read, so a freeze that was declared since this checkout is not seen. ${messageOf(error)}`,
        )
      }
    }
    this.#windows = windows
    this.#readAt = this.#runtime.clock.now().getTime()
  }

  async #windowsIn({
    branch,
    loaded,
  }: {
    branch: string
    loaded: Parameters<typeof groupProjects>[0]
  }): Promise<FreezeOf> {
    const name = this.#source.project
    const project = groupProjects(loaded, name).find((found) => found.name === name)
    if (!project) return () => undefined
    try {
      const unreadable = project.unreadableGate()
      if (unreadable) throw unreadable
      const rules = await Rules.of(project)
      return (stage, now) => {
        // A window may pick the Stage by a label that it has only at the tip.
        const resource =
          project.resources.find((found) => found.kind === 'Stage' && found.name === stage.name) ?? stage.resource
        const freeze = rules.freezeOf({ ...stage, resource }, now)
        return freeze && { ...freeze, reason: `at the tip of ${branch}, ${freeze.reason}` }
      }
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error
      // Someone may have been declaring a freeze there, so doubt closes the gate.
      return () => ({ reason: `the windows at the tip of ${branch} cannot be read (${messageOf(error)})` })
    }
  }
}
