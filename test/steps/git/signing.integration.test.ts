import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { Failure } from '../../../src/values/errors.ts'
import { manifest, open } from '../../support/credentials/open.ts'
import { createRemote, git } from '../../support/git.ts'
import { createKeyring } from '../../support/git/gpg.ts'
import { addCommits, countTo } from '../../support/git/history.ts'
import { jobWithCommit, replayOf, startJob } from '../../support/git/job.ts'
import { filesHolding, scratchEntries } from '../../support/git/leftovers.ts'
import { projectOf } from '../../support/promotion.ts'
import { tool } from '../../support/tools.ts'

describe.skipIf(!tool('gpg'))('with real GnuPG', () => {
  const authors = { Nobody: { name: 'Nobody', email: 'nobody@example.com' } }
  let keyring
  beforeAll(() => {
    keyring = createKeyring()
    for (const name of ['Trusted', 'Stranger']) authors[name] = keyring.author(name)
  })
  afterAll(() => keyring.close())

  it('signs commits and tags, the same in a replay, and leaves the key nowhere', async () => {
    const remote = createRemote()
    const options = { checkout: { branch: 'new', create: true }, clone: { author: authors.Trusted } }
    const job = await jobWithCommit(remote.url, undefined, options)
    await job.tag()
    const signers = [
      keyring.signerOf(job.out, 'HEAD'),
      keyring.signerOf(job.out, 'HEAD~'),
      keyring.signerOf(job.out, 'v1', 'tag'),
    ]
    expect(signers).toEqual(['Trusted', 'Trusted', 'Trusted'])
    expect((await replayOf(job, remote.url, undefined, options)).made).toBe(job.made)

    const keyLine = authors.Trusted.signingKey.split('\n')[2]
    expect([filesHolding(job.out, keyLine), await scratchEntries(job.context)]).toEqual([[], []])
    expect(job.context.secrets.contains(keyLine)).toBe(true)
    await expect(job.commit({}, { notes: new Map() })).rejects.toThrow(/cloned with a signing key/)
  })

  it("signs with the job's key, but not for another author", async () => {
    const env = { WAYBILL_GIT_SIGNING_KEY: authors.Trusted.signingKey }
    const usual = await jobWithCommit(createRemote().url, undefined, { env })
    const other = await jobWithCommit(createRemote().url, undefined, { env, clone: { author: authors.Nobody } })
    expect([usual, other].map(({ out }) => keyring.signerOf(out, 'HEAD'))).toEqual(['Trusted', undefined])
  })

  it.each([
    ['kargo-system-resources', {}, 'Trusted', 'Release Bot', 0],
    ['another-project', {}, undefined, 'Release Bot', 1],
    ['kargo-system-resources', { WAYBILL_GIT_NAME: 'Job' }, undefined, 'Job', 0],
  ])(
    "takes the ClusterConfig's gitClient, with its key in %s and %j",
    async (namespace, env, signer, name, warnings) => {
      const { email, signingKey } = authors.Trusted
      const gitClient = { name: 'Release Bot', email, signingKeySecret: { name: 'gpg' } }
      const cluster = { kind: 'ClusterConfig', metadata: { name: 'cluster' }, spec: { gitClient } }
      const { resources } = projectOf(JSON.stringify(cluster))
      const credentials = await open([manifest('gpg', undefined, { signingKey }, { namespace })], { resources })
      const { out, context } = await jobWithCommit(createRemote().url, undefined, { env, credentials })
      expect([keyring.signerOf(out, 'HEAD'), git(out, 'log', '-1', '--format=%an')]).toEqual([signer, name])
      expect(context.lines.filter((line) => line.includes('Commits are not signed'))).toHaveLength(warnings)
    },
  )

  it('signs in a tree whose own configuration does, and re-signs its rebase', async () => {
    const remote = createRemote()
    const job = startJob({ env: { GNUPGHOME: keyring.home } })
    git(
      remote.parent,
      'clone',
      '-c',
      'commit.gpgSign=true',
      '-c',
      `user.signingKey=${authors.Trusted.email}`,
      remote.url,
      job.out,
    )
    await job.change({ 'ours.txt': '1' })
    addCommits(remote, countTo(1))
    await job.push({ integrationPolicy: 'RebaseOrFail' })
    expect(keyring.signerOf(remote.path, 'main')).toBe('Trusted')
  })

  it.each([
    ['no key at all', () => 'not a key', /GnuPG cannot use the signing key/],
    ['a public key', () => keyring.publicKey(authors.Trusted), /holds no private key/],
    ['a key with a passphrase', () => keyring.author('Locked', 'a passphrase').signingKey, /passphrase/],
  ])('does not commit with %s', async (_, key, message) => {
    const clone = { author: { ...authors.Nobody, signingKey: key() } }
    await expect(jobWithCommit(createRemote().url, undefined, { clone })).rejects.toThrow(message)
  })

  it.each([
    // The policy, who clones, who commits, what happens, and who has signed the new tip.
    [undefined, 'Trusted', 'Trusted', 'rebases', 'Trusted'],
    [undefined, 'Trusted', 'Nobody', 'merges', 'Trusted'],
    ['RebaseOrMerge', 'Trusted', 'Stranger', 'merges', 'Trusted'],
    ['RebaseOrMerge', 'Nobody', 'Stranger', 'merges', undefined],
    ['RebaseOrFail', 'Nobody', 'Nobody', 'rebases', undefined],
    ['RebaseOrFail', 'Trusted', 'Stranger', 'fails', undefined],
    ['AlwaysRebase', 'Trusted', 'Stranger', 'rebases', 'Trusted'],
    ['AlwaysMerge', 'Trusted', 'Trusted', 'merges', 'Trusted'],
  ])('%s, cloned by %s and committed by %s, %s', async (policy, cloner, committer, outcome, signer) => {
    const remote = createRemote(null)
    addCommits(remote, countTo(1))
    const job = startJob({ env: { WAYBILL_PUSH_POLICY: policy } })
    await job.clone(remote.url, undefined, { author: authors[cloner] })
    const ours = await job.change({ 'ours.txt': '1' }, { author: authors[committer] })
    const theirs = addCommits(remote, countTo(1, 'theirs.txt'))

    const result = await job.push().catch((error) => error)
    if (outcome === 'fails') {
      expect([result instanceof Failure, remote.git('rev-parse', 'main')]).toEqual([true, theirs])
    } else {
      const expected = outcome === 'merges' ? `${ours} ${theirs} ${cloner}` : `${theirs} ${committer}`
      expect(remote.git('log', '-1', '--format=%P %an', result.outputs.commit)).toBe(expected)
      expect(keyring.signerOf(remote.path, 'main')).toBe(signer)
    }
  })
})
