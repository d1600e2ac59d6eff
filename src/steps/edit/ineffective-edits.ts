// Finds edits that are made as asked, and yet do not deploy what they seem to.
import type { WrittenValue } from '../../documents/edit/editor.ts'
import { isCollection, printLiteral } from '../../documents/format.ts'
import { printKey } from '../../documents/keys/key.ts'
import { childOf } from '../../documents/tree.ts'
import type { Image } from '../../resources/kinds/freight.ts'
import { mayBeSameImage } from '../../resources/repo-url.ts'

const TAG_KEY = /^(tag|newTag|imageTag)$/
const DIGEST_KEYS = ['digest', 'imageDigest', 'sha']

/** A value that an update changed, and the keys beside it as they are after the step. */
interface ChangedValue {
  key: string
  name: string
  text: string
  beside: (name: string) => { key: string; text: string; isSet: boolean }
}

const textOfWritten = ({ value }: WrittenValue): string | undefined =>
  typeof value === 'string' ? value : value === null || isCollection(value) ? undefined : printLiteral(value)

/** A chart that has both pulls the image by its digest. */
function describeOldDigest({ key, name, beside }: ChangedValue): string | undefined {
  const digest = DIGEST_KEYS.map(beside).find(({ text, isSet }) => text && !isSet)
  if (!TAG_KEY.test(name) || !digest) return undefined
  return (
    `${key} is new, but ${digest.key} still has its old value, and a digest wins over a tag. ` +
    `Set ${digest.key} in the same step, to the new digest or to "".`
  )
}

function describeEmptyTag({ key, name, text, beside }: ChangedValue): string | undefined {
  const isEmptyTag = TAG_KEY.test(name) && text === '' && !DIGEST_KEYS.some((digest) => beside(digest).text)
  if (!isEmptyTag && !(/image$/i.test(name) && /^\S+:(@|$)/.test(text))) return undefined
  return (
    `${key} now has an empty tag, so a default such as the chart's appVersion would be deployed, or nothing. ` +
    'Check where the value comes from: an image that is named by its digest alone has no tag.'
  )
}

function describeOtherRepository({ key, name, text, beside }: ChangedValue, images: Image[]): string | undefined {
  const owners = images.filter(({ tag, digest }) => (TAG_KEY.test(name) ? tag : name === 'digest' && digest) === text)
  const repository = beside('repository')
  const isPlainName = /^[\w.:/-]+$/.test(repository.text)
  if (!owners[0] || !isPlainName || owners.some(({ repoURL }) => mayBeSameImage(repoURL, repository.text)))
    return undefined
  return (
    `${key} now has the ${name === 'digest' ? name : 'tag'} of ${owners[0].repoURL}, but ${repository.key} is ` +
    `${repository.text}. Check that the key is the right one, or set ${repository.key} too.`
  )
}

/** A warning for each such edit. `earlierKeys` are those that earlier steps have set in the same file. */
export function describeIneffectiveEdits(written: WrittenValue[], earlierKeys: string[], images: Image[]): string[] {
  const setByKey = new Map(written.map((place) => [printKey(place.path), place]))
  return written.flatMap((place) => {
    const { path, changed, parent, source } = place
    const text = textOfWritten(place)
    if (!changed || text === undefined) return []
    const beside: ChangedValue['beside'] = (name) => {
      const key = printKey([...path.slice(0, -1), name])
      const set = setByKey.get(key)
      const now = set ? textOfWritten(set) : source.textOf(childOf(parent, name))
      return { key, text: now ?? '', isSet: set !== undefined || earlierKeys.includes(key) }
    }
    const value = { key: printKey(path), name: path.at(-1) ?? '', text, beside }
    return describeOldDigest(value) ?? describeEmptyTag(value) ?? describeOtherRepository(value, images) ?? []
  })
}
