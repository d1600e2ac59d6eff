// Looks at pull requests that no run is going to look at by itself, or that discovery has to know about.
import { knownFreight } from '../../freight/known.ts'
import { isLeaseValid } from '../../ledger/lease.ts'
import { withOpenPullRequest } from '../../promotion/state.ts'
import { ConfigError } from '../../values/errors.ts'
import type { Due } from '../decisions/next-work.ts'
import { latestPromotion, targetOf } from '../decisions/stage-freight.ts'
import { lacksEffects } from '../lifecycle/older-step-records.ts'
import { followUpPromotion } from '../lifecycle/follow-up.ts'
import { stateOf } from '../lifecycle/states.ts'
import type { Pipeline, RunSettings } from '../pipeline.ts'

/**
 * A person may merge the pull request of a promotion that was cancelled or has ended. And where a Warehouse watches git,
 * discovery must know a merge as the promotion's own before it sees the commit. This gives work for each stopped
 * promotion that could not be looked at, since a job in the Stage's Environment may have the login for it.
 */
export async function followUpStages(
  pipeline: Pipeline,
  settings: RunSettings,
  stages: readonly string[],
): Promise<Due[]> {
  const { rules, ledger, runtime } = pipeline
  const unseen: Due[] = []
  for (const name of stages) {
    const record = ledger.latest.stage(name)
    const promotion = latestPromotion(ledger.latest, name)
    const state = stateOf(record)
    if (
      !promotion ||
      !(withOpenPullRequest(promotion).length > 0 || (record.open && promotion.steps.some(lacksEffects)))
    )
      continue
    try {
      const isStopped =
        (state === 'none' || state === 'cancelled') && !record.leases.some((lease) => isLeaseValid(lease, runtime))
      const watchesGit = Object.keys(promotion.freight).some((origin) =>
        rules.subscriptionsOf(origin).some(({ type }) => type === 'git'),
      )
      if (!isStopped && !watchesGit && !promotion.steps.some(lacksEffects)) continue
      if ((await followUpPromotion({ ...pipeline, settings, stage: rules.stage(name) })) || !isStopped) continue
      const id = targetOf(promotion)
      unseen.push({
        stage: name,
        work: 'resume',
        freight: id === undefined ? undefined : knownFreight(ledger.latest, id),
      })
    } catch (error) {
      // A Stage that cannot be read is reported when its work is listed.
      if (!(error instanceof ConfigError)) throw error
    }
  }
  return unseen
}
