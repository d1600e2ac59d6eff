import * as v from 'valibot'
import type { AllowedSyncs } from './transport.ts'

const windows = v.nullish(v.array(v.object({ kind: v.optional(v.string()) })), [])

export const syncWindowsSchema = v.object({
  activeWindows: windows,
  assignedWindows: windows,
  /** This speaks of a manual sync. */
  canSync: v.nullish(v.boolean()),
})

/** An automated sync needs that no deny window is active and, if there are allow windows, that one of them is. */
export function allowedSyncsOf({
  activeWindows,
  assignedWindows,
  canSync,
}: v.InferOutput<typeof syncWindowsSchema>): AllowedSyncs {
  const active = activeWindows.map(({ kind }) => kind)
  const needsAllowWindow = assignedWindows.some(({ kind }) => kind === 'allow')
  const automated = canSync !== false && !active.includes('deny') && (!needsAllowWindow || active.includes('allow'))
  return { manual: canSync ?? automated, automated }
}
