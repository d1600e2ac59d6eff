import * as v from 'valibot'
import { jsonOf } from '../http/send.ts'
import { type Cluster, kubernetesError } from './cluster.ts'
import { listEvents } from './events.ts'
import { conditionsField, describeReason, findCondition, type KubernetesCondition, sectionField } from './fields.ts'
import { containerStatusesOf, listPods, type Pod, type PodProblem, podProblemOf, readLogTail } from './pods.ts'

const jobSchema = v.object({ status: sectionField({ conditions: conditionsField }) })

const FAILURE_EVENTS = [
  'BackoffLimitExceeded',
  'DeadlineExceeded',
  'PodFailurePolicy',
  'MaxFailedIndexesExceeded',
  'FailedIndexes',
]

export interface JobResult {
  complete: boolean
  reason: string
}

export interface JobStatus {
  /** Undefined while the Job runs. */
  result: JobResult | undefined
  /** The controller settles the result a little earlier, while it waits for the Job's Pods to stop. */
  comingResult: JobResult | undefined
}

function resultIn(conditions: KubernetesCondition[], failure: string, success: string): JobResult | undefined {
  const final = findCondition(conditions, failure, 'True') ?? findCondition(conditions, success, 'True')
  return final && { complete: final.type === success, reason: final.message || final.reason }
}

/** A container that has run and failed is not counted, since the Job has a limit of retries for that. */
const isStarting = (pod: Pod): boolean =>
  !['Running', 'Succeeded'].includes(pod.status.phase) &&
  containerStatusesOf(pod).every(({ state, lastState }) => !state.terminated.exitCode && !lastState.terminated.exitCode)

/** Creates, reads and deletes one Job, by its name. */
export class KubernetesJob {
  readonly fullName: string
  readonly #cluster: Cluster
  readonly #namespace: string
  readonly #name: string
  readonly #jobsPath: string

  constructor(cluster: Cluster, namespace: string, name: string) {
    this.fullName = `${namespace}/${name}`
    this.#cluster = cluster
    this.#namespace = namespace
    this.#name = name
    this.#jobsPath = `/apis/batch/v1/namespaces/${encodeURIComponent(namespace)}/jobs`
  }

  /** The name must be unique. A 409 is taken to mean that an earlier attempt created the Job and its reply was lost. */
  async create(metadata: object, spec: object): Promise<void> {
    const manifest = { apiVersion: 'batch/v1', kind: 'Job', metadata: { ...metadata, name: this.#name }, spec }
    const reply = await this.#cluster.request('POST', this.#jobsPath, manifest)
    if (!reply.ok && reply.status !== 409) throw kubernetesError(`create the Job ${this.fullName}`, reply)
  }

  /** Undefined if the Job is gone. */
  async readStatus(): Promise<JobStatus | undefined> {
    const reply = await this.#cluster.request('GET', `${this.#jobsPath}/${this.#name}`)
    if (reply.status === 404) return undefined
    if (!reply.ok) throw kubernetesError(`read the Job ${this.fullName}`, reply)
    const { conditions } = jsonOf(reply, jobSchema).status
    return {
      result: resultIn(conditions, 'Failed', 'Complete'),
      comingResult: resultIn(conditions, 'FailureTarget', 'SuccessCriteriaMet'),
    }
  }

  /** The result that the controller announced, for a Job that is gone. */
  async readResultFromEvents(): Promise<JobResult | undefined> {
    const events = await listEvents(this.#cluster, this.#namespace, 'Job', this.#name)
    const final =
      events.find(({ reason }) => FAILURE_EVENTS.includes(reason)) ??
      events.find(({ reason }) => reason === 'Completed')
    return final && { complete: final.reason === 'Completed', reason: final.message || final.reason }
  }

  /** What keeps the Job from running now. Undefined if nothing tells, as when its Pod has just been deleted. */
  async readStart(): Promise<{ problem: PodProblem | undefined } | undefined> {
    const pods = (await this.#listPods()).filter(
      ({ metadata, status }) => !metadata.deletionTimestamp && status.phase !== 'Failed',
    )
    if (pods.length === 0) {
      const problem = await this.#lastWarning('Job', this.#name)
      return problem?.reason === 'FailedCreate' ? { problem } : undefined
    }
    const starting = pods.filter(isStarting)
    // A volume that cannot be mounted shows only in the Pod's events.
    const pending = starting.find(({ status }) => status.phase === 'Pending')
    return {
      problem:
        starting.map(podProblemOf).find(Boolean) ??
        (pending && (await this.#lastWarning('Pod', pending.metadata.name))),
    }
  }

  /** The last lines of the last container that failed, under a heading. */
  async readFailureLog(): Promise<string | undefined> {
    const failed = (await this.#listPods())
      .flatMap((pod) => containerStatusesOf(pod).map((container) => ({ ...container, pod: pod.metadata.name })))
      .findLast(({ state }) => state.terminated.exitCode)
    const lines = failed && (await readLogTail(this.#cluster, this.#namespace, failed.pod, failed.name))
    return lines && `The last lines of the container ${failed.name} in ${failed.pod}:\n${lines}`
  }

  /** Deletes the Job's Pods too, which would otherwise keep running. */
  async delete(): Promise<void> {
    const reply = await this.#cluster.request('DELETE', `${this.#jobsPath}/${this.#name}?propagationPolicy=Background`)
    if (!reply.ok && reply.status !== 404) throw kubernetesError(`delete the Job ${this.fullName}`, reply)
  }

  #listPods(): Promise<Pod[]> {
    return listPods(this.#cluster, this.#namespace, `job-name=${this.#name}`)
  }

  /** A warning that a usual event has followed is over. */
  async #lastWarning(kind: string, name: string): Promise<PodProblem | undefined> {
    const last = (await listEvents(this.#cluster, this.#namespace, kind, name)).at(-1)
    return last && last.type !== 'Normal' ? { reason: last.reason, description: describeReason(last) } : undefined
  }
}
