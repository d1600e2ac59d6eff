import type * as v from 'valibot'
import type { Credentials } from '../credentials/credentials.ts'
import type { Runtime } from '../runtime/runtime.ts'
import type { JsonObject } from '../values/json.ts'
import type { StepContext } from './context.ts'
import type { Health, PullRequestStatus, StepEffect, StepResult } from './result.ts'

export type { Health, StepEffect, StepResult }

/** The context for checking on something that a step left behind, such as a pull request, outside any run of steps. */
export interface FollowUpContext extends Runtime {
  credentials: Credentials
}

export interface HealthContext extends FollowUpContext {
  /** The Stage's annotations. */
  annotations: Record<string, string>
  /** The health checks that later uses of the same step left in this promotion. They may have replaced its changes. */
  laterHealthChecks?: JsonObject[]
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
  /** For a legacy step, what to use in its place. The text completes the sentence "Use …". */
  instead?: string
  config: Schema
  /** What the step's action decodes in place of `config`, where a short form needs a field that Kargo's YAML lacks. */
  actionConfig?: v.GenericSchema<unknown, v.InferOutput<Schema>>
  /** A description of each output, by Kargo's key, such as `pr.id`. Outputs that the user names are not listed. */
  outputs?: Record<string, string>
  effect: StepEffect | ((config: v.InferOutput<Schema>) => StepEffect)
  /**
   * The step's status when `run` throws a ConfigError, as for a missing file. The default is Errored, as in most of
   * Kargo's steps. A config that does not fit the schema is always Failed.
   */
  statusOnConfigError?: 'Failed' | 'Errored'
  /** The default of `retry.timeout`. */
  timeoutMs?: number
  /** Converts legacy fields of the config to the current ones, so that `run` and `preview` handle only one form. */
  modernize?(config: v.InferOutput<Schema>, context: StepContext): Awaitable<Config>
  /** One attempt. It throws ConfigError, Failure, TerminalError, or any other Error for one that may be transient. */
  run(config: Config, context: StepContext): Awaitable<StepResult>
  /** Runs instead of `run` in a dry run. Its message says what would change, and its outputs are usable. */
  preview?(config: Config, context: StepContext): Awaitable<StepResult>
  /** Checks, once and without waiting, the health of what the `healthCheck` of the step's result describes. */
  checkHealth?(healthCheck: JsonObject, context: HealthContext): Promise<Health>
  /** The branch that the step opens a pull request from. An earlier push to it does not make a promotion live. */
  sourceBranchOf?(config: v.InferOutput<Schema>, outputsOf: StepContext['outputsOf']): string | undefined
  /** Reads the current state of the pull request that the step opened. */
  checkPullRequest?(address: JsonObject, context: FollowUpContext): Promise<PullRequestStatus>
  /** Closes the pull request that the step opened. One that has been merged meanwhile is reported as merged. */
  closePullRequest?(address: JsonObject, context: FollowUpContext): Promise<PullRequestStatus>
  /** Whether the step writes this image's digest from the Freight, although no expression in its config reads it. */
  writesDigestOf?(config: v.InferOutput<Schema>, repoURL: string): boolean
  /**
   * True if the config only describes the release, as a commit message does. A digest in such a config does not pin the
   * deployed image, and the step does not count as an edit that must be pushed.
   */
  onlyDescribes?: boolean
  /** The step's part in getting an edit of a clone to the remote. One that `pushes` sends only what was committed. */
  gitRole?: 'clones' | 'commits' | 'pushes'
  /** The name of the output with what a program printed. That could be anything, so it is stored only while needed. */
  printedOutput?: string
}

export function defineStep<Schema extends v.GenericSchema, Config = v.InferOutput<Schema>>(
  definition: StepDefinition<Schema, Config>,
): StepDefinition {
  return definition as unknown as StepDefinition
}

export const effectOf = ({ effect }: StepDefinition, config: unknown): StepEffect =>
  typeof effect === 'function' ? effect(config) : effect

/** One attempt of a step with a decoded config. A dry run never reaches the `run` of an outside change. */
export async function attemptStep(
  step: StepDefinition,
  decodedConfig: unknown,
  context: StepContext,
): Promise<StepResult> {
  const config = step.modernize ? await step.modernize(decodedConfig, context) : decodedConfig
  if (!context.dryRun) return step.run(config, context)
  if (step.preview) return step.preview(config, context)
  return effectOf(step, decodedConfig).reach === 'outside'
    ? { message: `Would run ${step.name}.` }
    : step.run(config, context)
}
