import type { Environment, Runtime } from '../../runtime/runtime.ts'
import { type AnswerAsHelm, withHelmRelay } from './helm-relay.ts'
import { runRenderer } from './run-renderer.ts'

// Kustomize checks only that the major version is one that it knows, and before 5.8.1 it knows only 3.
const HELM_VERSION_FOR_KUSTOMIZE = 'v3.0.0'

export interface KustomizeOptions {
  /** Answers `helm pull` and `helm template`. */
  helm: AnswerAsHelm
  flags?: string[]
  env?: Environment
}

/** Builds a kustomization. As in Kargo, resources keep the order of its inputs unless it has `sortOptions`. */
export function runKustomize(
  runtime: Runtime,
  folder: string,
  { helm, flags = [], env }: KustomizeOptions,
): Promise<string> {
  const answer: AnswerAsHelm = async (args) => (args[0] === 'version' ? HELM_VERSION_FOR_KUSTOMIZE : helm(args))
  return withHelmRelay(runtime, answer, ({ command, cwd }) => {
    const args = ['build', folder, '--load-restrictor=LoadRestrictionsNone', '--reorder=none', '--enable-helm']
    return runRenderer(runtime, 'kustomize', [...args, `--helm-command=${command}`, ...flags], {
      cwd,
      env: { ...env, GIT_TERMINAL_PROMPT: '0' },
    })
  })
}
