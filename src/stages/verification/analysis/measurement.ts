import type { Runtime } from '../../../runtime/runtime.ts'
import type { Json } from '../../../values/json.ts'

export type AnalysisPhase = 'Successful' | 'Failed' | 'Error' | 'Inconclusive'

export interface AnalysisVerdict {
  phase: AnalysisPhase
  message: string
}

/** What a provider gives: a result for the conditions to judge, or a verdict of its own. */
export type Measurement = { result: Json } | AnalysisVerdict

export interface AnalysisContext extends Runtime {
  project: string
  stage: string
  /** The Stage's annotations. */
  annotations: Record<string, string>
}

/** Takes one measurement. */
export type MeasurementProvider = (context: AnalysisContext) => Promise<Measurement>
