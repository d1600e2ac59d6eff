// Prepares the folder that git-clone checks out into, which may still hold an earlier checkout.
import { mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises'
import path from 'node:path'
import { type CheckoutRecord, readCheckoutRecord } from '../../clients/git/checkout-record.ts'
import { openWorkTree, type WorkTree } from '../../clients/git/work-tree.ts'
import { clearFlagsThatHideEdits } from '../../clients/git/write/index-flags.ts'
import { replaceFile } from '../../runtime/atomic-file.ts'
import { ConfigError, errorCodeOf } from '../../values/errors.ts'
import type { FieldPath } from '../../values/position.ts'
import type { StepContext } from '../context.ts'

const KEPT_WORK_FOLDER = '.waybill-kept'

/** The checkout may be the workspace itself. It then contains the folder of kept work, which must stay. */
async function listEntriesExceptKeptWork(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => name !== KEPT_WORK_FOLDER)
}

export async function emptyFolder(folder: string): Promise<void> {
  const names = await listEntriesExceptKeptWork(folder).catch(() => [])
  await Promise.all(names.map((name) => rm(path.join(folder, name), { recursive: true, force: true, maxRetries: 3 })))
}

/** Whether deleting the working tree would lose an edit, a file or a commit. If git fails, the answer is yes. */
async function hasUnpushedWork(tree: WorkTree): Promise<boolean> {
  const { git, record } = tree
  if (record?.start === undefined) return false
  const statusArgs = [
    'status',
    '--porcelain',
    '--ignored',
    '--untracked-files=normal',
    '--',
    `:(exclude)${KEPT_WORK_FOLDER}`,
  ]
  const unpushedCommitsArgs = [
    'rev-list',
    '--max-count=1',
    '--all',
    '--not',
    '--remotes',
    '--glob=refs/waybill',
    record.start,
  ]
  await clearFlagsThatHideEdits(tree, []).catch(() => undefined)
  for (const args of [statusArgs, unpushedCommitsArgs]) {
    const { code, stdout } = await git.attempt(args)
    if (code !== 0 || stdout !== '') return true
  }
  return false
}

/**
 * Moves an earlier checkout with unpushed work out of the way. Deleting it could lose someone's work, and refusing to
 * go on would stop every later promotion on a self-hosted runner.
 */
async function moveToKeptWorkFolder(
  folder: string,
  configuredPath: string,
  { workspace, log }: StepContext,
): Promise<void> {
  const keptWorkFolder = workspace.resolve(KEPT_WORK_FOLDER)
  await mkdir(keptWorkFolder, { recursive: true })
  await replaceFile(workspace.resolve(`${KEPT_WORK_FOLDER}/.gitignore`), '*\n')
  const destination = await mkdtemp(path.join(keptWorkFolder, `${path.basename(folder)}-`))
  for (const name of await listEntriesExceptKeptWork(folder))
    await rename(path.join(folder, name), path.join(destination, name))
  log.warn(
    `The earlier checkout at "${configuredPath}" held work that was not pushed. It is now ${workspace.relative(destination)}.`,
  )
}

/**
 * Returns an empty folder to check out into. A folder with contents is refused, unless it is a checkout that git-clone
 * left in an earlier promotion, as on a self-hosted runner, or in an earlier attempt of this same step.
 */
export async function prepareCheckoutFolder(
  context: StepContext,
  configuredPath: string,
  record: CheckoutRecord,
  field: FieldPath,
): Promise<string> {
  const folder = context.workspace.resolve(configuredPath, field)
  const notEmptyError = new ConfigError(
    `"${configuredPath}" already exists and is not an empty folder. Check out to another path.`,
    {
      field,
    },
  )
  await mkdir(folder, { recursive: true }).catch((error: Error) =>
    Promise.reject(errorCodeOf(error) === 'EEXIST' ? notEmptyError : error),
  )
  if ((await listEntriesExceptKeptWork(folder)).length === 0) return folder
  const earlierRecord = await readCheckoutRecord(path.join(folder, '.git'))
  if (!earlierRecord || (earlierRecord.promotion === record.promotion && earlierRecord.step !== record.step))
    throw notEmptyError
  const hasWork = await hasUnpushedWork(await openWorkTree(context, folder, context.credentials))
  await (hasWork ? moveToKeptWorkFolder(folder, configuredPath, context) : emptyFolder(folder))
  return folder
}
