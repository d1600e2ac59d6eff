/** A function that calls Argo CD's API, real or fake, below /api/v1. It throws if it is refused. */
export function argoCDCaller(url, token = undefined) {
  return async function call(method, path, body = undefined) {
    const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) }
    const reply = await fetch(`${url}/api/v1/${path}`, { method, headers, body: JSON.stringify(body) })
    if (!reply.ok) throw new Error(`${method} ${path}: ${reply.status} ${await reply.text()}`)
    return reply.json()
  }
}
