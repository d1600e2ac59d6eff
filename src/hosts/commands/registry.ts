import type { CommandDefinition } from './definition.ts'

export interface CommandEntry {
  /** Its name on the command line, if it is there. */
  cli?: string
  /** Its action's folder under actions/, if it has one. `.` is the root action. */
  action?: string
  /** What its action does when the job ends. */
  post?(): Promise<{ default: CommandDefinition }>
  load(): Promise<{ default: CommandDefinition }>
}

/** In the order of `--help`. Each is imported only when it is used. */
export const COMMANDS: CommandEntry[] = [
  { cli: 'promote', action: '.', load: () => import('./promote.ts') },
  { cli: 'discover', action: 'discover', load: () => import('./discover.ts') },
  { cli: 'reconcile', action: 'reconcile', load: () => import('./reconcile.ts') },
  { cli: 'approve', action: 'approve', load: () => import('./approve.ts') },
  { cli: 'verify', action: 'verify', load: () => import('./verify.ts') },
  { cli: 'rollback', action: 'rollback', load: () => import('./rollback.ts') },
  { cli: 'abort', action: 'abort', load: () => import('./abort.ts') },
  { cli: 'adopt', action: 'adopt', load: () => import('./adopt.ts') },
  { cli: 'status', action: 'status', load: () => import('./status.ts') },
  { cli: 'history', action: 'history', load: () => import('./history.ts') },
  { cli: 'preview', action: 'preview', load: () => import('./preview.ts') },
  { cli: 'validate', action: 'validate', load: () => import('./validate.ts') },
  { cli: 'run', load: () => import('./run.ts') },
  { cli: 'eval', action: 'evaluate-expression', load: () => import('./eval.ts') },
  { action: 'setup', load: () => import('../action/setup.ts'), post: () => import('../action/cleanup.ts') },
  { cli: 'credentials', load: () => import('./credentials.ts') },
  { cli: 'init', load: () => import('./init.ts') },
  { cli: 'serve', load: () => import('./serve.ts') },
  { action: 'webhook', load: () => import('./webhook.ts') },
]
