// Prints the last line of .ci/run. A failed check with no failed test to show for it counts as one failure.
import { existsSync, readFileSync } from 'node:fs'

const [failedChecks, ...files] = process.argv.slice(2)
const reports = files.map((file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {}))
const total = (field) => reports.reduce((sum, report) => sum + (report[field] ?? 0), 0)
const checksWithFailedTests = reports.filter((report) => report.numFailedTests > 0).length
const failed = total('numFailedTests') + Number(failedChecks) - checksWithFailedTests

console.log(`${total('numPassedTests')} passed, ${failed} failed`)
process.exitCode = failed > 0 || reports.some((report) => !report.numPassedTests) ? 1 : 0
