import { collectionOf } from './call.ts'
import { startControlLoop } from './control-loop.ts'
import { startFakeApiServer } from './fake-api-server.ts'
import { fakeControllers } from './fake-controllers.ts'
import { startFakeKubelet } from './fake-kubelet.ts'

const PAUSE_MS = 20

/** A quick fake of what `startRealCluster` starts. The same scenarios run against both, which keeps it true. */
export async function startFakeCluster() {
  const server = await startFakeApiServer()
  const controllers = startControlLoop(fakeControllers(server.call), PAUSE_MS)
  const kubelet = startFakeKubelet(server.call, { pauseMs: PAUSE_MS })
  return {
    ...server,
    kubelet,
    create: (manifest) => server.call('POST', collectionOf(manifest), manifest),
    createNamespace: async (name) => name,
    close: () => Promise.all([controllers.stop(), kubelet.stop()]).finally(server.close),
  }
}
