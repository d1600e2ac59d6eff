import type * as v from 'valibot'
import type { Credentials } from '../credentials/credentials.ts'
import type { Runtime } from '../runtime/runtime.ts'
import type { JsonObject } from '../values/json.ts'
import type { StepContext } from './context.ts'
import type { Effect, Health, PullRequestStatus, StepResult } from './result.ts'

export type { Effect, Health, StepResult }

/** What a step gets when it is asked about something that it left behind, outside any run of steps. */
export interface FollowUpContext extends Runtime {
  credentials: Credentials
}

export interface HealthContext extends FollowUpContext {
  /** The Stage's annotations. */
  annotations: Record<string, string>
}

type Awaitable<T> = T | Promise<T>

/** A step, declared once. Its validation, action, reference page and editor schema are all made from this. */
export interface StepDefinition<Schema extends v.GenericSchema = v.GenericSchema, Config = v.InferOutput<Schema>> {
  name: string
  /** One sentence, under 125 characters. */
  summary: string
  /** Markdown for the reference page. */
  details?: string
  /** YAML of a typical config, for the reference page. Tests validate it. */
  example?: string
  /** What replaces this step, if it is an old one. It completes "Use …". */
  instead?: string
  config: Schema
  /** Descriptions by Kargo's key, a nested one as `pr.id`. Outputs that the user names are not listed. */
  outputs?: Record<string, string>
  effect: Effect | ((config: v.InferOutput<Schema>) => Effect)
  /** The default of `retry.timeout`. */
  timeoutMs?: number
  /** Rewrites old spellings, so that `run` sees one shape. */
  modernize?(config: v.InferOutput<Schema>, context: StepContext): Awaitable<Config>
  /** One attempt. It throws ConfigError, Failure, TerminalError, or any other Error for a fault that may pass. */
  run(config: Config, context: StepContext): Awaitable<StepResult>
  /** Runs instead of `run` in a dry run. Its message says what would change, and its outputs are usable. */
  preview?(config: Config, context: StepContext): Awaitable<StepResult>
  /** One look at what `healthCheck` describes. */
  checkHealth?(healthCheck: JsonObject, context: HealthContext): Promise<Health>
  /** The branch that it will open a pull request from. An earlier push to that branch does not make a promotion live. */
  sourceBranchOf?(config: v.InferOutput<Schema>, outputsOf: StepContext['outputsOf']): string | undefined
  /** One look at the pull request that it opened. */
  checkPullRequest?(address: JsonObject, context: FollowUpContext): Promise<PullRequestStatus>
  /** Gives up the pull request that it opened. One that has been merged meanwhile is reported as merged. */
  closePullRequest?(address: JsonObject, context: FollowUpContext): Promise<PullRequestStatus>
  /** Whether it takes this image's digest from the Freight by itself, with no expression that says so. */
  writesDigestOf?(config: v.InferOutput<Schema>, repoURL: string): boolean
  /** Its config is only words about the release, such as a commit message, so a digest in it pins nothing. */
  onlyDescribes?: boolean
  /** What it can do towards publishing an edit of a clone. A step that `pushes` publishes only what was committed. */
  gitRole?: 'clones' | 'commits' | 'pushes'
  /** The output that holds what a program printed. It may hold anything, so it is stored only while it is needed. */
  printedOutput?: string
}

export function defineStep<Schema extends v.GenericSchema, Config = v.InferOutput<Schema>>(
  definition: StepDefinition<Schema, Config>,
): StepDefinition {
  return definition as unknown as StepDefinition
}

export const effectOf = ({ effect }: StepDefinition, config: unknown): Effect =>
  typeof effect === 'function' ? effect(config) : effect

/** One attempt of a step with a decoded config. A dry run never reaches the `run` of an outside change. */
export async function attemptStep(step: StepDefinition, decoded: unknown, context: StepContext): Promise<StepResult> {
  const config = step.modernize ? await step.modernize(decoded, context) : decoded
  if (!context.dryRun) return step.run(config, context)
  if (step.preview) return step.preview(config, context)
  return effectOf(step, decoded).reach === 'outside'
    ? { message: `Would run ${step.name}.` }
    : step.run(config, context)
}
