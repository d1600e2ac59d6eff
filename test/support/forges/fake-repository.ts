import { cpSync } from 'node:fs'
import path from 'node:path'
import { createRemote, git } from '../git.ts'
import { tipOf, writeCommits } from '../git/commit-stream.ts'
import { tempDir, writeFiles } from '../runtime.ts'

/** The users of every fake. The token is the first one's, who is therefore the author of each pull request. */
export const USERS = ['bot', 'alice', 'bob', 'carol']
export const [AUTHOR] = USERS
export const canReview = (name) => USERS.includes(name) && name !== AUTHOR

let template

/** `main`, and `promote` one commit ahead of it. */
function templateRepository() {
  if (template) return template
  template = createRemote({ 'values.yaml': 'tag: 1.9\n' })
  template.git('config', 'uploadpack.allowAnySHA1InWant', 'true')
  template.commit({ 'values.yaml': 'tag: 1.10\n' }, { branch: 'promote', message: 'Promote 1.10\n\nFrom staging.' })
  return template
}

/** Whether two commits conflict. Most tests ask about the same two. */
const conflicts = new Map()

/** A real bare repository, with the pull requests that a provider would keep beside it. */
export function fakeRepository(name, clock) {
  const parent = tempDir()
  const bare = path.join(parent, name)
  cpSync(templateRepository().path, bare, { recursive: true })
  const run = (...args) => git(bare, ...args)
  const tryRun = (...args) => {
    try {
      return run(...args)
    } catch {
      return undefined
    }
  }
  const tip = (branch) => tipOf(bare, branch)
  const mergedTree = ({ head, target }) => tryRun('merge-tree', '--write-tree', target, head)
  function hasConflict(pull) {
    const key = tip(pull.target) + pull.head
    if (!conflicts.has(key)) conflicts.set(key, !mergedTree(pull))
    return conflicts.get(key)
  }
  /** With `from: undefined`, the branch becomes an orphan. */
  function commit(branch, files, options = {}) {
    const { from, message = 'Change files' } = { from: branch, ...options }
    return writeCommits(bare, branch, from && tip(from), [{ files, message, seconds: 1_767_000_000 }])
  }
  const pulls = []
  /** Moves the head of each open pull request to its branch's tip, unless it `lags` for that many more API calls. */
  function followPushes({ isAPICall = false } = {}) {
    for (const pull of pulls.filter(({ state, fork }) => state === 'open' && !fork)) {
      if (!pull.lags) pull.head = tip(pull.source) ?? pull.head
      else if (isAPICall) pull.lags--
    }
  }
  function merge(pull, method = undefined) {
    followPushes()
    const parents = ['-p', pull.target, ...(/squash/.test(method) ? [] : ['-p', pull.head])]
    const mergeCommit = run('commit-tree', mergedTree(pull), ...parents, '-m', `Merge ${pull.id}`)
    writeFiles(bare, { [`refs/heads/${pull.target}`]: `${mergeCommit}\n` })
    return Object.assign(pull, { state: 'merged', mergeCommit, merges: pull.merges + 1 })
  }

  return {
    parent,
    path: bare,
    pulls,
    tip,
    commit,
    followPushes,
    git: run,
    tryGit: tryRun,
    findOpen: (source, target) =>
      pulls.find((pull) => pull.state === 'open' && !pull.fork && pull.source === source && pull.target === target),
    /** `checking` counts the readings for which the provider has no verdict yet. `reviewed` names who has reviewed. */
    addPull(fields = {}) {
      const { source = 'promote', target = 'main' } = fields
      const text = { title: 'Earlier', body: '', labels: [], reviewers: [], assignees: [], reviewed: [] }
      const pull = { id: pulls.length + 1, state: 'open', ...text, checking: 0, merges: 0 }
      pulls.push(Object.assign(pull, { source, target, head: tip(source), createdAt: clock.now() }, fields))
      return pull
    },
    /** One of `checking`, `draft`, `conflict`, `blocked` and `clean`. */
    readiness(pull) {
      if (pull.checking > 0 && pull.checking--) return 'checking'
      if (pull.draft) return 'draft'
      if (pull.state === 'open' && hasConflict(pull)) return 'conflict'
      return pull.blocked ? 'blocked' : 'clean'
    },
    /** Lets another change land on the target just as a merge begins, `pull.races` times. */
    losesRace(pull) {
      if (!pull.races) return false
      commit(pull.target, { [`rival-${pull.races--}`]: '' })
      return true
    },
    merge,
    /** Whether the merge outlasts its request, as it does if the pull request has `mergeTakesMs`. It then begins. */
    mergesSlowly(pull, method) {
      if (pull.mergeTakesMs) pull.merging ??= { method, endsAt: clock.now().getTime() + pull.mergeTakesMs }
      return Boolean(pull.merging)
    },
    /** Ends the slow merges whose time is up. One that meets a conflict leaves its pull request open. */
    finishSlowMerges() {
      for (const pull of pulls.filter(({ merging }) => merging?.endsAt <= clock.now().getTime())) {
        if (!hasConflict(pull)) merge(pull, pull.merging.method)
        delete pull.merging
      }
    },
  }
}
