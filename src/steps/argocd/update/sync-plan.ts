import type { Application } from '../../../clients/argocd/application.ts'
import type { ArgoCDTransport } from '../../../clients/argocd/transport.ts'
import type { StepContext } from '../../context.ts'
import type { ApplicationProgress } from '../progress.ts'
import type { RevisionChecker } from '../revisions/revision-checker.ts'
import type { SourceUpdate } from './source-updates.ts'

export interface SyncPlan {
  app: Application
  updates: SourceUpdate[]
}

/** A plan during one poll. `app` and `progress` are kept up to date, so that they are right even after an error. */
export interface ApplicationSync extends SyncPlan {
  progress: ApplicationProgress
}

export interface SyncContext {
  step: StepContext
  argocd: ArgoCDTransport
  revisionChecker: RevisionChecker
}
