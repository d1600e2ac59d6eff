// Argo CD counts any sync as its own try at a revision. So one that does not prune would stop automated pruning.
import type { Application } from '../../../clients/argocd/application.ts'

export function prunesAutomatically({ spec }: Application): boolean {
  const automated = spec.syncPolicy?.automated
  return automated?.enabled === true && automated.prune
}

/** Such an Application must be compared with its new manifests before `wouldPruneEverything` can answer. */
export const refusesToPruneEverything = (app: Application): boolean =>
  prunesAutomatically(app) && !app.spec.syncPolicy?.automated?.allowEmpty

/** Argo CD also lists what is left of hooks, and may say that it requires pruning. */
const resourcesWithoutHooks = ({ status }: Application): Application['status']['resources'] =>
  status.resources.filter(({ hook }) => !hook)

/** Automated sync takes manifests that render nothing for a mistake, unless `allowEmpty` is set. */
export function wouldPruneEverything(app: Application): boolean {
  const resources = resourcesWithoutHooks(app)
  return (
    refusesToPruneEverything(app) && resources.length > 0 && resources.every(({ requiresPruning }) => requiresPruning)
  )
}

export const hasResourcesToPrune = (app: Application): boolean =>
  prunesAutomatically(app) &&
  !wouldPruneEverything(app) &&
  resourcesWithoutHooks(app).some(({ requiresPruning }) => requiresPruning)
