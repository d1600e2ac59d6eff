import { symlinkSync } from 'node:fs'
import path from 'node:path'
import { describe, expect, it } from 'vitest'
import { createRemote } from '../../support/git.ts'
import { filesOf, startJob } from '../../support/git/job.ts'
import { tempDir } from '../../support/runtime.ts'

/** `envOf` gets a function that gives the absolute path of a file in the checkout. */
async function jobWithEnv(envOf, files = undefined) {
  const remote = createRemote(files)
  const job = startJob()
  Object.assign(
    job.context.env,
    envOf((file) => path.join(job.out, file)),
  )
  await job.clone(remote.url)
  return { remote, job }
}

const kubeconfig = (at) => ({ KUBECONFIG: at('login') })

describe('git-commit', () => {
  it.each([
    ['google.json', (at) => ({ GOOGLE_APPLICATION_CREDENTIALS: at('google.json') })],
    ['k/[prod]*', (at) => ({ KUBECONFIG: ['/nowhere', at('k/[prod]*')].join(path.delimiter) })],
    ['token', () => ({ AWS_WEB_IDENTITY_TOKEN_FILE: 'out/token' })],
    ['docker/config.json', (at) => ({ DOCKER_CONFIG: at('docker') })],
    ['azure/tokens/cache.json', (at) => ({ AZURE_CONFIG_DIR: at('azure') })],
    ['.kube/config', (at) => ({ HOME: at('.') })],
    ['gha-creds-0123abcd.json', () => ({})],
  ])('leaves out %s, and says so', async (file, envOf) => {
    const { remote, job } = await jobWithEnv(envOf)
    await job.change({ [file]: 'secret', 'new.yaml': 'a: 1\n' })
    await job.push()
    expect([filesOf(remote), job.read(file)]).toEqual([['README.md', 'new.yaml'], 'secret'])
    expect(job.context.lines).toContain(`warn: Left out of the commit, because the job logs in with it: ${file}.`)
  })

  it('finds a login that is named through a link', async () => {
    const link = path.join(tempDir(), 'link')
    const { job } = await jobWithEnv(() => ({ KUBECONFIG: link }))
    symlinkSync(path.join(job.out, 'login'), link)
    job.write({ login: 'secret' })
    expect((await job.commit()).status).toBe('Skipped')
  })

  it('leaves out a login that a script has staged, even outside its path', async () => {
    const { job } = await jobWithEnv(kubeconfig)
    job.write({ login: 'secret' })
    job.git('add', '--all')
    await job.change({ 'app/new.yaml': 'a: 1\n' }, { path: 'out/app' })
    expect(job.git('show', '--name-only', '--format=')).toBe('app/new.yaml')
  })

  it('commits a login that git tracks already', async () => {
    const { remote, job } = await jobWithEnv(kubeconfig, { login: 'old' })
    await job.change({ login: 'new' })
    await job.push()
    expect(remote.show('login')).toBe('new')
  })
})

it.each([{}, { generateTargetBranch: true }, { tag: 'v1' }])(
  'git-push with %j refuses a login that a script has committed, though it is deleted since',
  async (config) => {
    const { remote, job } = await jobWithEnv(kubeconfig)
    job.write({ login: 'secret' })
    job.git('add', '--all')
    job.git('commit', '--message=Everything')
    job.git('rm', 'login')
    await job.change({ 'new.yaml': 'a: 1\n' })
    await job.tag()
    const before = remote.git('for-each-ref')
    await expect(job.push(config)).rejects.toThrow('adds login, which the job logs in with')
    expect(remote.git('for-each-ref')).toBe(before)
  },
)
