// Runs the calling composite's steps.yaml with the root action, which a composite cannot name at its own version.
// The inputs arrive as one JSON object: a shell or a shim may drop a variable such as INPUT_DRY-RUN without a word.
import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import path from 'node:path'

// The names of inputs ignore case.
const camelCase = (name) => name.toLowerCase().replace(/-(.)/g, (_match, letter) => letter.toUpperCase())
const inputs = Object.entries(JSON.parse(process.env.INPUT_RECIPE))
const { token, credentials, dryRun, ...others } = Object.fromEntries(
  inputs.map(([name, value]) => [camelCase(name), String(value ?? '')]),
)
const vars = Object.fromEntries(Object.entries(others).map(([name, text]) => [name, text.trim()]))

// The same change comes from the same branch, so a job that is run again finds its pull request.
const change = JSON.stringify(Object.entries({ ...vars, message: '' }).sort())
vars.reviewBranch = `waybill/change-${createHash('sha256').update(change).digest('hex').slice(0, 12)}`

// The root action refuses an input that is a near miss of a declared one, and needs to be told the composite's.
const metadata = readFileSync(path.join(process.env.GITHUB_ACTION_PATH, 'action.yml'), 'utf8')
const declared = metadata
  .split(/^(?:outputs|runs):/m)[0]
  .split(/^inputs:/m)[1]
  .match(/(?<=^ {2})[\w-]+(?=:)/gm)
const passedOn = Object.entries(process.env).flatMap(([name, value]) =>
  name.startsWith('INPUT_') ? [[name.slice('INPUT_'.length), value]] : [],
)
const given = [...inputs, ...passedOn].flatMap(([name, value]) => (value ? name : []))
process.env.WAYBILL_COMPOSITE_INPUTS = JSON.stringify({ given, declared })

// Some runners pass a composite's inputs on, and the root action would take `chart` for its own.
for (const name of Object.keys(process.env)) if (name.startsWith('INPUT_')) delete process.env[name]
Object.assign(process.env, {
  INPUT_STEPS: path.join(process.env.GITHUB_ACTION_PATH, 'steps.yaml'),
  INPUT_VARS: JSON.stringify(vars),
  INPUT_IMAGE: vars.image,
  INPUT_TOKEN: token,
  INPUT_CREDENTIALS: credentials,
  'INPUT_DRY-RUN': dryRun,
})
await import('../dist/actions/promote.js')
