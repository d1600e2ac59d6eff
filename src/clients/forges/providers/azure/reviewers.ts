import * as v from 'valibot'
import { TerminalError } from '../../../../values/errors.ts'
import { optionalReplyList, optionalReplyString } from '../../api/reply-fields.ts'
import type { RestClient } from '../../api/rest.ts'
import type { AddOutcome } from '../../forge.ts'
import { includesName } from '../../names.ts'

const GUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i

const Identity = v.object({ id: v.string(), uniqueName: optionalReplyString })
const Identities = v.object({ value: optionalReplyList(Identity) })

async function identityIDOf(identities: RestClient, name: string): Promise<string | undefined> {
  if (GUID.test(name)) return name
  const query = { searchFilter: 'General', filterValue: name, queryMembership: 'None' }
  const { value } = await identities.get('', Identities, query)
  if (value.length > 1) throw new TerminalError('Several identities have that name. Give an email address or an ID.')
  return value[0]?.id
}

export async function addReviewer(
  pullRequests: RestClient,
  identities: RestClient,
  id: number,
  name: string,
): Promise<AddOutcome> {
  const { value: reviewers } = await pullRequests.get(`/${id}/reviewers`, Identities)
  const present = reviewers.flatMap((reviewer) => [reviewer.id, reviewer.uniqueName])
  if (includesName(present, name)) return 'present'
  const identityID = await identityIDOf(identities, name)
  if (!identityID) return 'dropped'
  if (includesName(present, identityID)) return 'present'
  await pullRequests.call('PUT', `/${id}/reviewers/${encodeURIComponent(identityID)}`, { body: { vote: 0 } })
  return 'added'
}
