// Keys that name one release between them. One side's tag beside the other's digest is a release that nobody chose.

const IMAGE_WORDS = ['image', 'registry', 'repository', 'repo', 'tag', 'digest', 'sha', 'sha256']
const CHART_WORDS = ['chart', 'repository', 'url', 'version', 'revision']
/** These say nothing of which image or chart is meant, as in `newTag`, `imageDigest` and `targetRevision`. */
const FILLER_WORDS = ['new', 'image', 'chart', 'repo', 'target']

/**
 * The images and charts that a key helps to name. Keys of one map belong together if their answers have an entry in
 * common: `newTag` and `digest` do, and `shopTag` and `shop_digest`, but not `shopTag` and `cartTag`.
 */
export function releasesNamedBy(key: string, parentKey: string): string[] {
  const words = key.split(/[^A-Za-z\d]+|(?<=[a-z\d])(?=[A-Z])/).map((word) => word.toLowerCase())
  const last = words.pop() ?? ''
  const subject = words.filter((word) => !FILLER_WORDS.includes(word)).join(' ')
  const isImageName = key === 'newName' || (key === 'name' && /image$/i.test(parentKey))
  return [
    ...(isImageName || IMAGE_WORDS.includes(last) ? [`image ${subject}`] : []),
    ...(CHART_WORDS.includes(last) ? [`chart ${subject}`] : []),
  ]
}
