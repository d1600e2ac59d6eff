// Argo CD counts any sync as its own try at a revision. So one that does not prune would stop automated pruning.
import type { Application } from '../../../clients/argocd/application.ts'

export function prunesAutomatically({ spec }: Application): boolean {
  const automated = spec.syncPolicy?.automated
  return automated?.enabled === true && automated.prune
}

/** Such an Application must be compared with its new manifests before `wouldPruneEverything` can answer. */
export const refusesToPruneEverything = (app: Application): boolean =>
  prunesAutomatically(app) && !app.spec.syncPolicy?.automated?.allowEmpty

/** Automated sync takes manifests that render nothing for a mistake, unless `allowEmpty` is set. */
export const wouldPruneEverything = (app: Application): boolean =>
  refusesToPruneEverything(app) &&
  app.status.resources.length > 0 &&
  app.status.resources.every(({ requiresPruning }) => requiresPruning)

export const hasResourcesToPrune = (app: Application): boolean =>
  prunesAutomatically(app) &&
  !wouldPruneEverything(app) &&
  app.status.resources.some(({ requiresPruning }) => requiresPruning)
