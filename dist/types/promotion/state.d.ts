import type { OpenedPullRequest, PullRequestStatus, StepResult } from '../steps/result.js';
import type { JsonObject } from '../values/json.js';
/** From the least severe to the most. */
export declare const STEP_STATUSES: readonly ["Succeeded", "Skipped", "Running", "Aborted", "Failed", "Errored"];
export type StepStatus = (typeof STEP_STATUSES)[number];
export type PromotionStatus = 'Succeeded' | 'Failed' | 'Errored' | 'Aborted' | 'Suspended';
/** What has become of one step. The ledger stores it, so fields may be added but never changed. */
export type StepRecord = {
    alias: string;
    uses: string;
    status: StepStatus;
    message: string;
    /** Errors in a row. */
    errorCount: number;
    startedAt?: string;
    finishedAt?: string;
    continueOnError?: boolean;
    /** An outside change was begun, and how it ended is not known. */
    inFlight?: boolean;
    /** Its outputs held a secret or were too large, so those stored are masked and cannot be used again. */
    withheld?: boolean;
    healthCheck?: JsonObject;
    /** Whether it made the promotion live. Absent until the step has given a result. */
    live?: boolean;
    /** Its outside change ended in an error or was cut short, and nothing can tell whether it was made. */
    outcomeUnknown?: boolean;
    /** It ended on a fault that is likely to pass, and it would be safe to run again. */
    passingFault?: boolean;
    /** It was still waiting when its `retry.timeout` ended. */
    timedOut?: boolean;
    pushed?: StepResult['pushed'];
    pullRequest?: OpenedPullRequest & PullRequestStatus;
    /** A hash of the step as it was written, by which a later run sees that it has been edited. */
    fingerprint?: string;
    /** The output that was left out of the ledger, as it holds what a program printed. */
    omittedOutput?: string;
    /** The end of `message`, if that is what a program printed. It is shown, and never stored. */
    printed?: string;
};
/** All that another machine needs to carry a promotion on. */
export type PromotionState = {
    /** The steps that have been reached, in order. */
    steps: StepRecord[];
    outputs: Record<string, JsonObject>;
};
/**
 * Stores a promotion's progress, with secrets masked. It must resolve only when that is done, and the right to change
 * the outside is still held. If it throws, the promotion stops and the error passes through. It hears nothing of the
 * run's end, whose state the caller gets. `moment` is a few words for people, such as `Begin push`.
 */
export type Journal = (state: PromotionState, moment: string) => Promise<void>;
export interface PromotionOutcome {
    status: PromotionStatus;
    message: string;
    /** With secrets masked, so that it can be shown, stored, and passed back as `resume`. */
    state: PromotionState;
    /** In a dry run, what would be pushed. */
    diff: string;
    /** It is suspended because a service is out of reach, and not because the caller stopped waiting. */
    stoppedByOutage?: boolean;
}
export declare const isLive: ({ steps }: Pick<PromotionState, "steps">) => boolean;
/** The step's outside change was begun, and nobody has looked yet whether it was made. */
export declare const isInDoubt: ({ inFlight, live, outcomeUnknown }: StepRecord) => boolean;
/** The steps whose pull request was open when it was last seen. */
export declare const withOpenPullRequest: ({ steps }: Pick<PromotionState, "steps">) => StepRecord[];
export declare const titleOf: ({ alias, uses }: Pick<StepRecord, "alias" | "uses">) => string;
