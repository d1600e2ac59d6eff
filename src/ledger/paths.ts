export const STATE_BRANCH = 'waybill/state'

/** Any name as one part of a path that git accepts. */
export const segment = (name: string): string =>
  name.replace(/^\.|[^\w.-]+/g, (odd) => Buffer.from(odd).toString('hex').replace(/../g, '%$&'))

export const nameInSegment = (text: string): string =>
  text.replace(/(%[0-9a-f]{2})+/g, (escaped) => Buffer.from(escaped.replaceAll('%', ''), 'hex').toString())

export const projectFolder = (project: string): string => `projects/${segment(project)}/`
export const stagePath = (name: string): string => `stages/${segment(name)}.json`
// Spread over folders, as every commit stores anew the listing of each folder that it touches.
export const freightPath = (id: string): string => `freight/${segment(id.slice(0, 2))}/${segment(id)}.json`
export const warehousePath = (name: string): string => `warehouses/${segment(name)}.json`
export const promotionPath = (stage: string, number: number): string =>
  `promotions/${segment(stage)}/${String(number).padStart(8, '0')}.json`
