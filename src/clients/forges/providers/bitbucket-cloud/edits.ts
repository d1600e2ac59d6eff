// Changes the text and the reviewers of a pull request on Bitbucket Cloud, where one request replaces both.
import * as v from 'valibot'
import { jsonOf } from '../../../http/send.ts'
import {
  optionalReplyBoolean,
  optionalReplyList,
  optionalReplyObject,
  optionalReplyString,
} from '../../api/reply-fields.ts'
import type { RestClient } from '../../api/rest.ts'
import type { Forge } from '../../forge.ts'
import { includesName } from '../../names.ts'

const Account = optionalReplyObject({ uuid: optionalReplyString, account_id: optionalReplyString })
const Editable = v.object({
  title: optionalReplyString,
  description: optionalReplyString,
  draft: optionalReplyBoolean,
  close_source_branch: optionalReplyBoolean,
  reviewers: optionalReplyList(Account),
  participants: optionalReplyList(v.object({ user: Account, state: optionalReplyString })),
})
type Editable = v.InferOutput<typeof Editable>

const hasAccount = (accounts: Editable['reviewers'], name: string): boolean =>
  includesName(
    accounts.flatMap(({ uuid, account_id }) => [uuid, account_id]),
    name,
  )

export function editCloudPullRequests(api: RestClient): Pick<Forge, 'update' | 'addReviewer'> {
  const read = (id: number): Promise<Editable> => api.get(`/pullrequests/${id}`, Editable)

  /** What has not changed is sent too, since a field that is left out may be reset. */
  async function write(id: number, pull: Editable, added: object[] = []): Promise<Editable> {
    const { title, description, draft, close_source_branch } = pull
    const reviewers = [...pull.reviewers.map(({ uuid }) => ({ uuid })), ...added]
    const body = { title, description, draft, close_source_branch, reviewers }
    return jsonOf(await api.call('PUT', `/pullrequests/${id}`, { body }), Editable)
  }

  return {
    async update(id, { title, body: description }) {
      await write(id, { ...(await read(id)), title, description })
    },
    async addReviewer(id, name) {
      const pull = await read(id)
      const haveReviewed = pull.participants.filter(({ state }) => state).map(({ user }) => user)
      if (hasAccount([...pull.reviewers, ...haveReviewed], name)) return 'present'
      const after = await write(id, pull, [name.startsWith('{') ? { uuid: name } : { account_id: name }])
      return hasAccount(after.reviewers, name) ? 'added' : 'dropped'
    },
  }
}
