import { expect, test } from 'vitest'
import { parseRemoteBaseURL } from '../../../src/steps/render/remote-base-url.ts'

test.each([
  ['https://git.example/a/b/c//x/y?ref=v1&timeout=9', 'https://git.example/a/b/c', 'x/y', 'v1'],
  ['git::HTTPS://git.example:8443/a/b/c.git/x?version=v2', 'https://git.example:8443/a/b/c.git', 'x', 'v2'],
  ['https://git.example/a/b/x', 'https://git.example/a/b', 'x', 'HEAD'],
  ['https://me@dev.azure.com/a/b/_git/c/x?ref=team%2Fx', 'https://me@dev.azure.com/a/b/_git/c', 'x', 'team/x'],
  ['github.com/a/b/x', 'https://github.com/a/b', 'x', 'HEAD'],
  ['ssh://git@github.com/a/b.git//x', 'git@github.com:a/b.git', 'x', 'HEAD'],
  ['ssh://git@git.example:2222/a/b.git', 'ssh://git@git.example:2222/a/b.git', '', 'HEAD'],
  ['git@git.example:a/b/x', 'git@git.example:a/b', 'x', 'HEAD'],
  ['file:///srv/a/b/c', 'file:///srv/a/b/c', '', 'HEAD'],
])('%s', (entry, repoURL, folder, ref) => {
  expect(parseRemoteBaseURL(entry)).toEqual({ repoURL, folder, ref })
})

test.each(['../base', 'git.example/a/b', 'https://git.example/manifests'])('%s is no repository', (entry) => {
  expect(parseRemoteBaseURL(entry)).toBeUndefined()
})
