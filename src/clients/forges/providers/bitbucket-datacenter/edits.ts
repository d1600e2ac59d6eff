// Changes the text and the reviewers of a pull request on Bitbucket Data Center.
import * as v from 'valibot'
import { type RetryReason, withRetries } from '../../../../runtime/retry.ts'
import type { Runtime } from '../../../../runtime/runtime.ts'
import { isForgeErrorWithStatus } from '../../api/call.ts'
import {
  optionalReplyBoolean,
  optionalReplyList,
  optionalReplyObject,
  optionalReplyString,
} from '../../api/reply-fields.ts'
import type { RestClient } from '../../api/rest.ts'
import type { Forge } from '../../forge.ts'
import { includesName } from '../../names.ts'

const Participant = v.object({ user: optionalReplyObject({ name: optionalReplyString }), status: optionalReplyString })
const Editable = v.object({
  version: v.nullish(v.number(), 0),
  draft: optionalReplyBoolean,
  reviewers: optionalReplyList(Participant),
  participants: optionalReplyList(Participant),
})

/** A push raises the pull request's version a moment later, so one that was just read can be out of date. */
const retryOnOldVersion = (error: unknown): RetryReason | undefined =>
  isForgeErrorWithStatus(error, 409) && /out.of.date/i.test(error.detail) ? { message: error.message } : undefined

export function editDataCenterPullRequests(api: RestClient, runtime: Runtime): Pick<Forge, 'update' | 'addReviewer'> {
  return {
    update: (id, { title, body: description }) =>
      withRetries(runtime, { onError: retryOnOldVersion }, async () => {
        const { version, draft, reviewers } = await api.get(`/${id}`, Editable)
        // The request replaces the reviewers too, so the present ones are sent again.
        const body = { version, title, description, draft, reviewers: reviewers.map(({ user }) => ({ user })) }
        await api.call('PUT', `/${id}`, { body })
      }),
    async addReviewer(id, name) {
      const { reviewers, participants } = await api.get(`/${id}`, Editable)
      const haveReviewed = participants.filter(({ status }) => status === 'APPROVED' || status === 'NEEDS_WORK')
      const present = [...reviewers, ...haveReviewed].map(({ user }) => user.name)
      if (includesName(present, name)) return 'present'
      await api.call('POST', `/${id}/participants`, { body: { user: { name }, role: 'REVIEWER' } })
      return 'added'
    },
  }
}
