// Asks Bitbucket Cloud to merge a pull request, and follows the task in which it carries on a slow merge.
import * as v from 'valibot'
import { ignoreForbiddenOrNotFound, isForgeErrorWithStatus } from '../../api/call.ts'
import { optionalReplyBoolean, optionalReplyObject, optionalReplyString } from '../../api/reply-fields.ts'
import type { RestClient } from '../../api/rest.ts'
import { type MergeAttempt, REFUSED_BY_CONFLICT, unansweredMerge } from '../../forge.ts'

const MergeTask = v.object({ error: optionalReplyObject({ message: optionalReplyString }) })

/** Bitbucket Cloud cannot be asked whether a merge would succeed, so its error is the only source of the reason. */
function classifyRefusal(reason: string): MergeAttempt {
  if (/conflict/i.test(reason)) return REFUSED_BY_CONFLICT
  return { outcome: /check|approv|build|task/i.test(reason) ? 'blocked' : 'refused', reason }
}

function classifyMergeError(error: unknown): MergeAttempt | undefined {
  if (isForgeErrorWithStatus(error, 409)) return { outcome: 'unsettled', reason: error.detail }
  if (!isForgeErrorWithStatus(error, 400)) return undefined
  return classifyRefusal(error.detail)
}

/** A merge that has failed leaves no trace on the pull request. Only its task tells of it. */
async function failureOfTask(api: RestClient, id: number, task: string): Promise<MergeAttempt | undefined> {
  try {
    const { error } = await api.get(`/pullrequests/${id}/merge/task-status/${task}`, MergeTask)
    return error.message === undefined ? undefined : classifyRefusal(error.message)
  } catch (error) {
    return classifyMergeError(error) ?? ignoreForbiddenOrNotFound(error)
  }
}

export async function requestMerge(api: RestClient, id: number, method: string | undefined): Promise<MergeAttempt> {
  try {
    // The reply is the merged pull request or, when the merge is slow, 202 with the address of its task.
    const body = { type: 'pullrequest', merge_strategy: method }
    const { headers } = await api.call('POST', `/pullrequests/${id}/merge`, { body })
    // Only the task's ID is used, so that a server cannot have the token sent to another address.
    const task = /\/task-status\/([\w%{}-]+)/.exec(headers.location ?? '')?.[1]
    async function checkProgress(): Promise<MergeAttempt | undefined> {
      const failure = task === undefined ? undefined : await failureOfTask(api, id, task)
      if (failure) return failure
      const { queued } = await api.get(`/pullrequests/${id}`, v.object({ queued: optionalReplyBoolean }))
      return queued ? { outcome: 'queued' } : undefined
    }
    return { outcome: 'accepted', checkProgress }
  } catch (error) {
    return classifyMergeError(error) ?? unansweredMerge(error)
  }
}
