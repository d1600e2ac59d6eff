import { statSync } from 'node:fs'
import path from 'node:path'
import * as v from 'valibot'
import { nonEmptyText, optional, required, text } from '../../schema/fields.ts'
import { defineStep } from '../definition.ts'
import { copyEntriesInto } from './copy-entries.ts'
import { listFileTree, resolveExistingPath } from './file-tree.ts'
import { compileIgnoreRules } from './ignore-rules.ts'

export default defineStep({
  name: 'copy',
  summary: 'Copies a file, or the contents of a folder.',
  details:
    'Files of the same name are replaced, others stay, and modes are kept. Symbolic links inside a folder and `.git` are left out.',
  example: 'inPath: src/base\noutPath: out/base',
  config: v.strictObject({
    inPath: required(nonEmptyText, 'The file or folder to copy.'),
    outPath: required(nonEmptyText, 'The file to write, or the folder to copy into.'),
    ignore: optional(text, 'Lines in the syntax of .gitignore, from `inPath`.'),
  }),
  effect: { reach: 'workspace', files: 'writes' },
  async run({ inPath, outPath, ignore }, { workspace, log }) {
    const { file: source, stats } = resolveExistingPath(workspace, inPath, 'inPath')
    const target = workspace.resolve(outPath, ['outPath'])
    if (!stats.isDirectory()) {
      const isFolder = outPath.endsWith('/') || statSync(target, { throwIfNoEntry: false })?.isDirectory()
      const name = path.basename(isFolder ? inPath : target)
      copyEntriesInto(workspace, [{ name, file: source, kind: 'file' }], isFolder ? target : path.dirname(target))
      return { message: `Copied ${inPath} to ${outPath}.` }
    }

    const isIgnored = await compileIgnoreRules(ignore)
    const entries = listFileTree(source, (entry) => isIgnored(entry) || path.join(source, entry.name) === target)
    const links = entries.filter(({ kind }) => kind === 'link').map(({ name }) => name)
    if (links.length > 0) log.warn(`Symbolic links are not copied: ${links.slice(0, 10).join(', ')}.`)
    if (ignore !== undefined && entries.every(({ kind }) => kind === 'folder'))
      log.warn(`No file of ${inPath} is copied. Check the rules in ignore.`)
    copyEntriesInto(
      workspace,
      entries.filter(({ kind }) => kind !== 'link'),
      target,
    )
    return { message: `Copied the contents of ${inPath} to ${outPath}.` }
  },
})
