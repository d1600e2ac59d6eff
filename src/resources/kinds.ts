import type * as v from 'valibot'
import { analysisTemplateSchema } from './analysis-template.ts'
import { freightManifestSchema } from './freight.ts'
import { projectConfigSchema, projectSchema } from './project-config.ts'
import { stageSchema } from './stage.ts'
import { taskSchema } from './step-list.ts'
import { warehouseSchema } from './warehouse.ts'

/** For `validate` and editors. Other code imports only the kind that it reads. */
export const SCHEMAS_BY_KIND: Record<string, v.GenericSchema> = {
  Project: projectSchema,
  ProjectConfig: projectConfigSchema,
  Warehouse: warehouseSchema,
  Freight: freightManifestSchema,
  Stage: stageSchema,
  PromotionTask: taskSchema,
  ClusterPromotionTask: taskSchema,
  AnalysisTemplate: analysisTemplateSchema,
  ClusterAnalysisTemplate: analysisTemplateSchema,
}
