// Gitea wants every request to merge to name a style, so the repository's default has to be read and sent back.
import type * as v from 'valibot'
import { optionalReplyBoolean, optionalReplyObject, optionalReplyString } from '../../api/reply-fields.ts'

export const MergeSettings = optionalReplyObject({
  default_merge_style: optionalReplyString,
  allow_merge_commits: optionalReplyBoolean,
  allow_squash_merge: optionalReplyBoolean,
  allow_rebase: optionalReplyBoolean,
  allow_rebase_explicit: optionalReplyBoolean,
  allow_fast_forward_only_merge: optionalReplyBoolean,
})

/** A repository's default may be a style that it has turned off. The first one that is on is then used. */
export function defaultMergeStyleOf(settings: v.InferOutput<typeof MergeSettings>): string {
  const allowed = Object.entries({
    merge: settings.allow_merge_commits,
    rebase: settings.allow_rebase,
    'rebase-merge': settings.allow_rebase_explicit,
    squash: settings.allow_squash_merge,
    'fast-forward-only': settings.allow_fast_forward_only_merge,
  }).flatMap(([style, isAllowed]) => (isAllowed === false ? [] : style))
  return allowed.find((style) => style === settings.default_merge_style) ?? allowed[0] ?? 'merge'
}
