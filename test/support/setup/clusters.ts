import os from 'node:os'

/** Argo CD's controller listens on every address of its machine, so these tests must not start on a real network. */
export default function setup() {
  const addresses = Object.values(os.networkInterfaces()).flat()
  if (addresses.some(({ internal }) => !internal))
    throw new Error('These tests need a network that has only loopback. Start them with `npm run test:clusters`.')
}
