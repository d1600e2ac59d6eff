import { Git } from '../../clients/git/git.ts'
import { STATE_BRANCH } from '../../ledger/paths.ts'
import type { Remote, Sources } from '../sources.ts'

/** A branch or tag of a remote repository. */
export interface Ref {
  /** Without `refs/heads/` or `refs/tags/`. */
  name: string
  kind: 'branch' | 'tag'
  /** What it points at: for an annotated tag, the tag object. */
  object: string
  /** What it leads to in the end, which is nearly always a commit. */
  target: string
}

const ARGUMENTS = { HEAD: [['--symref'], ['HEAD']], branches: [['--heads'], []], tags: [['--tags'], []] } as const

/** Asks the remote, and downloads no object. The ledger's branch is left out, also where it is the default branch. */
export function listRefs(sources: Sources, remote: Remote, which: keyof typeof ARGUMENTS): Promise<Ref[]> {
  return sources.once(remote, `refs ${which}`, async () => {
    const { repoURL: url, insecureSkipTLSVerify } = remote
    const local = new Git(sources.runtime, await sources.directory())
    const git = local.remote({ url, credentials: sources.credentials, insecureSkipTLSVerify })
    const [flags, patterns] = ARGUMENTS[which]
    const listing = await git.run(['ls-remote', ...flags, '--', git.url, ...patterns])

    const refs = new Map<string, Ref>()
    for (const [, id = '', path = ''] of listing.matchAll(/^([\da-f]+)\t(HEAD|refs\/(?:heads|tags)\/.+)$/gm)) {
      const name = path.replace(/^refs\/\w+\/|\^\{\}$/g, '')
      const kind = which === 'tags' ? 'tag' : 'branch'
      if (which !== 'HEAD' || path === 'HEAD') refs.set(name, { name, kind, object: id, ...refs.get(name), target: id })
    }
    if (listing.includes(`ref: refs/heads/${STATE_BRANCH}\tHEAD`)) return []
    if (which === 'branches') refs.delete(STATE_BRANCH)
    return [...refs.values()]
  })
}
