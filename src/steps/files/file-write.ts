import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import * as v from 'valibot'
import { replaceFile } from '../../runtime/atomic-file.ts'
import { flag, nonEmptyText, optional, required, text } from '../../schema/fields.ts'
import { ConfigError } from '../../values/errors.ts'
import { defineStep } from '../definition.ts'
import { prepareOutputFile } from './output-file.ts'

const permissionsSchema = v.pipe(
  v.string(),
  v.regex(/^0[0-7]{3}$/, 'Write it as four octal digits, such as 0644.'),
  v.check(
    (digits) => (Number.parseInt(digits, 8) & 0o113) === 0,
    'The file may not be executable, or writable by everyone.',
  ),
)

export default defineStep({
  name: 'file-write',
  summary: 'Writes text to a file, exactly as it is given.',
  example: 'path: out/RELEASE\ncontents: v1.4.0\noverwrite: true',
  config: v.strictObject({
    path: required(
      nonEmptyText,
      'The file. Its folders are made. It may not lead through a symbolic link, or into `.git`.',
    ),
    contents: required(text, 'The text.'),
    permissions: optional(permissionsSchema, 'The mode, in octal.', '0600'),
    overwrite: optional(flag, 'Whether a file that exists may be replaced.'),
  }),
  statusOnConfigError: 'Failed',
  effect: { reach: 'workspace', files: 'writes' },
  async run({ path, contents, permissions, overwrite }, { workspace }) {
    const resolvedPath = workspace.resolve(path, ['path'])
    if (
      workspace.relative(resolvedPath).toLowerCase() !== workspace.relative(resolve(workspace.root, path)).toLowerCase()
    ) {
      throw new ConfigError(`"${path}" leads through a symbolic link.`, { field: ['path'] })
    }
    const file = prepareOutputFile(workspace, path, 'path')
    if (!overwrite && existsSync(file))
      throw new ConfigError(`"${path}" already exists. Set overwrite to replace it.`, { field: ['path'] })
    await replaceFile(file, contents, { mode: Number.parseInt(permissions, 8) })
    return { message: `Wrote ${path}.` }
  },
})
