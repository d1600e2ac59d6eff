// What one look at a resource has found, and what that means for the Stage's health.
import type { Health } from '../definition.ts'

const MAX_LINES = 10

export interface Readiness {
  /**
   * `absent`: the resource is missing, or has another release than ours. A step waits for that to change, but
   * afterwards it means that the release was undone. `degraded` may mend by itself, and `failed` will not.
   */
  state: 'ready' | 'progressing' | 'absent' | 'degraded' | 'failed'
  /** It follows the resource's name, as in "has 1 of 3 replicas updated". */
  phrase: string
}

export interface ResourceAssessment extends Readiness {
  /** Such as `Deployment shop/web`. */
  title: string
  /** The reasons that its Pods or its sources give. */
  details?: string[]
}

const firstLines = (lines: string[]): string[] =>
  lines.length > MAX_LINES ? [...lines.slice(0, MAX_LINES), `and ${lines.length - MAX_LINES} more`] : lines

export const describeAssessments = (assessments: ResourceAssessment[]): string[] =>
  firstLines(
    assessments.map(({ title, phrase, details = [] }) => [`${title} ${phrase}`, ...firstLines(details)].join('\n  ')),
  )

export function healthOfAssessments(assessments: ResourceAssessment[]): Health {
  const unready = assessments.filter(({ state }) => state !== 'ready')
  if (unready.length === 0) return { status: 'Healthy', issues: [] }
  const status = unready.every(({ state }) => state === 'progressing') ? 'Progressing' : 'Unhealthy'
  return { status, issues: describeAssessments(unready) }
}
