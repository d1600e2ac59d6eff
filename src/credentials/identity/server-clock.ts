import type { Runtime } from '../../runtime/runtime.ts'
import { formatDuration } from '../../values/duration.ts'
import type { IssuedLogin } from '../login-cache.ts'
import { IdentityServiceError } from './service.ts'

// A signed request allows for a smaller difference, so that cannot be why it was refused.
const MIN_CLOCK_ERROR_MS = 30_000

/**
 * A JWT or a signed request holds the time, and is refused if the runner's clock is off. If the refusal's Date header
 * shows that it is, the login is asked for once more, by the server's time.
 */
export async function issueByServerClock(
  runtime: Runtime,
  issue: (runtime: Runtime) => Promise<IssuedLogin | undefined>,
): Promise<IssuedLogin | undefined> {
  const { clock, log } = runtime
  try {
    return await issue(runtime)
  } catch (error) {
    const isRefusal = error instanceof IdentityServiceError && [400, 401, 403].includes(error.status)
    const offsetMs = isRefusal && error.serverTime ? error.serverTime - clock.now().getTime() : 0
    if (Math.abs(offsetMs) < MIN_CLOCK_ERROR_MS) throw error
    const difference = formatDuration(Math.round(Math.abs(offsetMs) / 1000) * 1000)
    log.info(
      `This machine's clock is ${difference} ${offsetMs < 0 ? 'fast' : 'slow'}. Logging in by the server's time.`,
    )
    const now = (): Date => new Date(clock.now().getTime() + offsetMs)
    const login = await issue({ ...runtime, clock: { now, sleep: (...args) => clock.sleep(...args) } })
    return login?.expiresAt ? { ...login, expiresAt: login.expiresAt - offsetMs } : login
  }
}
