import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import { cleanEnv, tempDir } from './runtime.ts'
import { listen } from './server.ts'
import { tool } from './tools.ts'

export const HELMS = ['helm3', 'helm4'].filter((name) => tool(name))

export const KUSTOMIZES = ['kustomize', 'kustomize57'].filter((name) => tool(name))

/** A folder for PATH with a script that runs some shell commands, and then the real tool. */
export function wrapTool(name, commands) {
  const folder = tempDir()
  const script = `#!/bin/sh\n${commands}\nexec ${tool(name)} "$@"\n`
  writeFileSync(path.join(folder, path.basename(tool(name))), script, { mode: 0o755 })
  return folder
}

export const runTool = (name, cwd, ...args) =>
  execFileSync(tool(name), args, { cwd, env: cleanEnv(), encoding: 'utf8', stdio: 'pipe' })

export const chartYaml = (name, version, more = '') => `apiVersion: v2\nname: ${name}\nversion: ${version}\n${more}`

export const configMap = (name, data = '{}', metadata = '') =>
  `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: ${name}\n${metadata}data: ${data}\n`

/** A folder with the chart `db` at these versions, packed by real Helm. */
export function packCharts(...versions) {
  const folder = tempDir()
  for (const version of versions) {
    const source = tempDir({
      'Chart.yaml': chartYaml('db', version),
      'values.yaml': '{}',
      'templates/db.yaml': configMap('db', '{version: "{{ .Chart.Version }}"}'),
    })
    runTool(HELMS[0], folder, 'package', source)
  }
  return folder
}

/** A chart repository on loopback, indexed by real Helm. With `login` as `user:password`, it asks for that. */
export function serveCharts(folder, login = undefined) {
  runTool(HELMS[0], folder, 'repo', 'index', '.')
  return listen((request, response) => {
    const file = path.join(folder, path.basename(request.url))
    if (login && request.headers.authorization !== `Basic ${btoa(login)}`) response.writeHead(401).end()
    else if (existsSync(file)) response.end(readFileSync(file))
    else response.writeHead(404).end()
  })
}
