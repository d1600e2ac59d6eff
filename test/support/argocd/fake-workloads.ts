// Stands in for Argo CD's repo server and for the cluster that it deploys shop-chart.ts to.
import { parse } from 'yaml'
import { VALUES_FILE } from './shop-chart.ts'

const HEALTH_BY_OUTCOME = { works: 'Healthy', hangs: 'Progressing', fails: 'Degraded' }

/** `remoteAt(url)` gives a repository. `outcomes` says what becomes of an image, as it does for the fake kubelet. */
export function fakeWorkloads(remoteAt, outcomes) {
  const namespaces = new Map()
  const namespace = (name) => namespaces.getOrInsert(name, { live: {}, migrations: [] })
  const outcomeOf = (app, name, tag) => outcomes.get(`${app.spec.destination.namespace}/${name}:${tag}`) ?? 'works'
  const valuesByCommit = new Map()
  const migrated = new WeakSet()

  /** Gives the tag of the Deployment as `web`, and whether there is a ConfigMap as `settings`. */
  function render({ source, sources = [source], revision, revisions = [revision] }) {
    const [{ repoURL, helm }] = sources
    const values = valuesByCommit.getOrInsertComputed(revisions[0], (commit) =>
      parse(remoteAt(repoURL).show(VALUES_FILE, commit)),
    )
    const tag = helm?.parameters?.find(({ name }) => name === 'image.tag')?.value ?? values.image.tag
    return { ...(values.web && { web: tag }), ...(values.settings && { settings: true }) }
  }

  return {
    namespace,

    compare(app, target) {
      const [{ live }, wanted] = [namespace(app.spec.destination.namespace), render(target)]
      const health = { status: live.web ? HEALTH_BY_OUTCOME[outcomeOf(app, 'web', live.web)] : 'Missing' }
      const resources = Object.keys({ ...live, ...wanted }).map((name) => ({
        ...(name === 'web' ? { kind: 'Deployment', health } : { kind: 'ConfigMap' }),
        name,
        namespace: app.spec.destination.namespace,
        status: live[name] === wanted[name] ? 'Synced' : 'OutOfSync',
        ...(!(name in wanted) && { requiresPruning: true }),
      }))
      const message = `Caused by apps/Deployment:${app.spec.destination.namespace}/web`
      return { health: { ...health, ...(health.status === 'Degraded' && { message }) }, resources }
    },

    /** Gives nothing once the sync has succeeded, else a message, with a phase if it has failed. */
    sync(app, { prune, syncStrategy }, state) {
      const [destination, wanted] = [namespace(app.spec.destination.namespace), render(state.syncResult)]
      if (wanted.web && !syncStrategy?.apply) {
        if (!migrated.has(state)) destination.migrations.push(wanted.web)
        migrated.add(state)
        const outcome = outcomeOf(app, 'migrate', wanted.web)
        if (outcome === 'hangs') return { message: 'waiting for completion of hook batch/Job/migrate' }
        const resources = [{ kind: 'Job', name: 'migrate', hookPhase: 'Failed' }]
        if (outcome === 'fails')
          return { phase: 'Failed', message: 'one or more synchronization tasks completed unsuccessfully', resources }
      }
      destination.live = { ...(!prune && destination.live), ...wanted }
      return undefined
    },
  }
}
