// Sync windows for tests. The fakes understand only these two schedules.
const ALWAYS = { schedule: '* * * * *', duration: '1h' }
const ONE_SECOND_IN_FOUR_YEARS = { schedule: '0 0 29 2 *', duration: '1s' }

export const activeWindow = (kind, fields = {}) => ({ kind, ...ALWAYS, applications: ['*'], ...fields })
export const inactiveWindow = (kind, fields = {}) => activeWindow(kind, { ...ONE_SECOND_IN_FOUR_YEARS, ...fields })

export const isActive = ({ schedule }) => schedule === ALWAYS.schedule

/** Whether these windows let a sync through that is `manual` or `automated`. */
export function windowsAllow(windows, kindOfSync) {
  const denying = windows.filter((window) => window.kind === 'deny' && isActive(window))
  const allowing = windows.filter(({ kind }) => kind === 'allow')
  const obstacles = denying.length > 0 || allowing.some(isActive) ? denying : allowing
  return obstacles.every(({ manualSync }) => manualSync && kindOfSync === 'manual')
}
