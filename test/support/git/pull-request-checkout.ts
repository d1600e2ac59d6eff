import { git } from '../git.ts'
import { tempDir } from '../runtime.ts'

/** Gives the remote an open pull request, whose branch `feature` adds `draft.txt`, and gives its trial merge. */
export function openPullRequestWithTrialMerge(remote) {
  remote.commit({ 'draft.txt': 'not reviewed\n' }, { branch: 'feature', message: 'Draft' })
  remote.commit({ 'notes.txt': 'notes\n' }, { message: 'Notes' })
  const tree = remote.git('merge-tree', '--write-tree', 'main', 'feature')
  const message = `Merge ${remote.tip('feature')} into ${remote.tip('main')}`
  const commit = remote.git('commit-tree', '-p', 'main', '-p', 'feature', '-m', message, tree)
  remote.git('update-ref', 'refs/pull/7/merge', commit)
  return commit
}

/** Fetches `refspec` into a new repository, and checks out what it names. A full checkout has every branch too. */
export function checkOutFetched(folder, remote, refspec, { isShallow = true, url = remote.url } = {}) {
  git(tempDir(), 'init', '--template=', folder)
  git(folder, 'remote', 'add', 'origin', url)
  if (!isShallow) git(folder, 'fetch', remote.path, '+refs/heads/*:refs/remotes/origin/*')
  git(folder, 'fetch', ...(isShallow ? ['--depth=1'] : []), remote.path, refspec)
  git(folder, 'checkout', '--detach', 'FETCH_HEAD')
}
