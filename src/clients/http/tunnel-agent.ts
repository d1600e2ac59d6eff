import type { Socket } from 'node:net'
import { HttpsProxyAgent } from 'https-proxy-agent'

/** Tunnels one HTTPS request through a proxy. */
export class TunnelAgent extends HttpsProxyAgent<string> {
  override async connect(...args: Parameters<HttpsProxyAgent<string>['connect']>): Promise<Socket> {
    const socket: Socket & { _handle?: { hasPendingRead?: unknown } } = await super.connect(...args)
    // Node 26 hangs up on a socket that has unread bytes, taking it for a stale one from its pool. This one is new, and
    // behind a nearby proxy those bytes are the server's half of the TLS handshake.
    if (socket._handle?.hasPendingRead) socket._handle.hasPendingRead = undefined
    return socket
  }
}
