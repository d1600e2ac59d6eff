import { mkdir, stat } from 'node:fs/promises'
import path from 'node:path'
import * as v from 'valibot'
import { describeURL } from '../../clients/http/address.ts'
import { openStream } from '../../clients/http/stream.ts'
import { replaceFile } from '../../runtime/atomic-file.ts'
import { flag, nonEmptyText, optional, required } from '../../schema/fields.ts'
import { ConfigError, Failure, isTransientStatus, TerminalError } from '../../values/errors.ts'
import { defineStep } from '../definition.ts'
import { refuseGitFolder } from '../files/file-tree.ts'
import { buildHttpRequest, httpRequestFields, positiveDuration } from './request.ts'

const MAX_BYTES = 100 * 2 ** 20

export default defineStep({
  name: 'http-download',
  summary: 'Downloads a file of up to 100 MiB into the workspace.',
  details: 'The file appears only when all of it has arrived. A status other than 2xx fails the attempt.',
  example: 'url: https://releases.example.com/operator/v2.3.0/install.yaml\noutPath: out/operator.yaml',
  config: v.strictObject({
    ...httpRequestFields,
    outPath: required(nonEmptyText, 'The file to write. Missing folders are made.'),
    allowOverwrite: optional(flag, 'Replace the file if it exists.'),
    timeout: optional(positiveDuration, 'How long the whole download may take.', '5m'),
  }),
  effect: { reach: 'read', files: 'writes' },
  async run(config, context) {
    const { outPath, allowOverwrite, timeout } = config
    const request = buildHttpRequest(config)
    const source = describeURL(request.url)
    const file = context.workspace.resolve(outPath, ['outPath'])
    refuseGitFolder(context.workspace, file, 'outPath')
    const existing = await stat(file).catch(() => undefined)
    if (existing?.isDirectory()) throw new ConfigError(`"${outPath}" is a folder. Name a file.`, { field: ['outPath'] })
    if (existing && !allowOverwrite && !context.replaying) {
      throw new TerminalError(`The file "${outPath}" already exists. Set allowOverwrite to replace it.`)
    }

    const reply = await openStream(context, { ...request, timeoutMs: timeout, maxBytes: MAX_BYTES })
    try {
      if (reply.status < 200 || reply.status > 299) {
        throw new Failure(`HTTP (${reply.status}) response to GET ${source} is not a success.`, {
          retryable: true,
          isPassing: isTransientStatus(reply.status),
        })
      }
      if (Number(reply.headers['content-length']) > MAX_BYTES) {
        throw new TerminalError(`${source} is larger than the limit of 100 MiB.`)
      }
      await mkdir(path.dirname(file), { recursive: true })
      await replaceFile(file, reply.body)
      context.workspace.writtenFiles.add(file)
    } finally {
      reply.discard()
    }
    return { message: `Downloaded ${source} to ${outPath}.` }
  },
})
