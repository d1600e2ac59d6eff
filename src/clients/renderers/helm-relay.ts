// Kustomize runs a program of our choice as `helm`. This one hands its arguments back to Waybill, which can then log in
// to a chart's repository, and can use Helm 4 with a Kustomize that knows only Helm 3.
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { writeFile } from 'node:fs/promises'
import { type AddressInfo, createServer, type Socket } from 'node:net'
import path from 'node:path'
import type { Runtime } from '../../runtime/runtime.ts'

/** Gives what Helm would print for these arguments. */
export type AnswerAsHelm = (args: string[]) => Promise<string>

// The program is Node, so that no shell is needed. To Node, `helm pull …` means the script `pull` in the working folder.
const HELM_COMMANDS = ['version', 'pull', 'template']

/** The request is the token and a JSON list. The reply is a JSON string, or nothing after a failure. */
const scriptFor = (command: string, port: number, token: string): string => `
import('node:net').then(async ({ connect }) => {
  const socket = connect(${port}, '127.0.0.1').setEncoding('utf8')
  socket.end('${token}' + JSON.stringify(['${command}', ...process.argv.slice(2)]))
  process.stdout.write(JSON.parse((await socket.toArray()).join('')))
})
`

/** `work` runs Kustomize with this `--helm-command` in this folder. If `answer` throws, so does this, with its error. */
export async function withHelmRelay<T>(
  runtime: Runtime,
  answer: AnswerAsHelm,
  work: (relay: { command: string; cwd: string }) => Promise<T>,
): Promise<T> {
  // Other users of the machine can reach the port, but cannot read the scripts that hold the token.
  const token = randomUUID()
  const sockets = new Set<Socket>()
  let failure: { error: unknown } | undefined
  const reply = (request: string): Promise<string> =>
    answer(JSON.parse(request.slice(token.length)) as string[]).then(JSON.stringify, (error: unknown) => {
      failure ??= { error }
      return ''
    })
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.add(socket)
    let request = ''
    socket.setEncoding('utf8').on('error', () => {})
    socket.on('data', (chunk: string) => (request += chunk))
    socket.on('end', () => {
      if (request.startsWith(token) && request.endsWith(']')) void reply(request).then((text) => socket.end(text))
      else socket.destroy()
    })
  })
  try {
    await once(server.listen(0, '127.0.0.1'), 'listening')
    const { port } = server.address() as AddressInfo
    const cwd = await runtime.scratch.directory('helm-relay')
    for (const command of HELM_COMMANDS)
      await writeFile(path.join(cwd, command), scriptFor(command, port, token), { mode: 0o600 })
    return await work({ command: process.execPath, cwd })
  } catch (error) {
    throw failure ? failure.error : error
  } finally {
    server.close()
    for (const socket of sockets) socket.destroy()
  }
}
