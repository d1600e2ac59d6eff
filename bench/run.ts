// Runs each benchmark, or those that are named, in a process of its own, and prints the figures as a table.
import { execFileSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import os from 'node:os'
import { refuseOutsideRequests } from '../test/support/no-outside.ts'
import type { Figure } from './figure.ts'

const amount = (value: number, unit: Figure['unit']): string =>
  `${Number(value.toPrecision(3))}${unit === 'x' ? '×' : ` ${unit}`}`

function rowOf({ work, baseline = '', value, unit, target, detail = '' }: Figure): string {
  const verdict = target === undefined ? '' : `${amount(target, unit)}${value <= target ? '' : ', **missed**'}`
  return `| ${[work, baseline, amount(value, unit), verdict, detail].join(' | ')} |`
}

const wanted = process.argv.slice(2)
if (wanted[0] === '--child') {
  await refuseOutsideRequests()
  const { default: measure } = await import(`./${wanted[1]}.bench.ts`)
  for (const figure of await measure()) console.log(rowOf(figure))
  process.exit()
}

const names = readdirSync(import.meta.dirname).flatMap((file) => /^(.*)\.bench\.ts$/.exec(file)?.[1] ?? [])
const unknown = wanted.find((name) => !names.includes(name))
if (unknown) throw new Error(`There is no benchmark "${unknown}". Known: ${names.join(', ')}.`)

console.log(
  `Node ${process.versions.node} on ${os.type()}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}.\n`,
)
console.log('| Work | Baseline | Result | Target | Detail |\n| --- | --- | --- | --- | --- |')
for (const name of wanted.length > 0 ? wanted : names) {
  execFileSync(process.execPath, [import.meta.filename, '--child', name], { stdio: 'inherit' })
}
