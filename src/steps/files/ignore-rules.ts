import type { Ignore } from 'ignore'
import { isInGitFolder, type ShouldSkipEntry } from './file-tree.ts'

interface IgnoreRule {
  isNegated: boolean
  /** Whether its pattern matches the path, or a folder above it. */
  matches(path: string): boolean
}

/**
 * In git, `*` and then `!manifests/` give an empty folder. In Kargo, they give all that the folder holds. So what a rule
 * lets back in includes its contents, but for those that a narrower rule such as `*.env` was written for.
 */
function isInFolderThatIsLetBackIn(rules: IgnoreRule[], path: string): boolean {
  const folder = path.replace(/[^/]+\/?$/, '')
  const last = rules.findLast((rule) => rule.matches(path))
  if (!folder || !last?.isNegated || !last.matches(folder)) return false
  const ignoring = rules.filter((rule) => !rule.isNegated && rule.matches(path))
  const reachingFolder = ignoring.filter((rule) => rule.matches(folder))
  return reachingFolder.length === 0 || reachingFolder.length === ignoring.length
}

/** Skips the entries that these gitignore lines match. `.git` is always skipped, because it may hold a token. */
export async function compileIgnoreRules(lines: string | undefined): Promise<ShouldSkipEntry> {
  if (lines === undefined) return ({ name }) => isInGitFolder(name)
  const { default: ignore } = await import('ignore')
  const compile = (text: string): Ignore => ignore({ ignorecase: false, allowRelativePaths: true }).add(text)
  const allRules = compile(lines)
  // `!*/` is git's way to look into every folder for the files that other rules name, and lets no file back in.
  const rules = lines
    .split(/\r?\n/)
    .filter((line) => !/^!\*+\/\s*$/.test(line))
    .map((line): IgnoreRule => {
      const pattern = compile(line.replace(/^!/, ''))
      return { isNegated: line.startsWith('!'), matches: (path) => pattern.ignores(path) }
    })
  return ({ name, kind }) => {
    const path = kind === 'folder' ? `${name}/` : name
    return isInGitFolder(name) || (allRules.ignores(path) && !isInFolderThatIsLetBackIn(rules, path))
  }
}
