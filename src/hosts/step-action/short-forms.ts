// The short forms of step actions' inputs. Which one an input has follows from its field's schema.
import { existsSync } from 'node:fs'
import { printKey } from '../../documents/keys/key.ts'
import { parseGitURL } from '../../resources/git-url.ts'
import type { ConfigDocument } from '../../resources/loading/config-yaml.ts'
import { githubServerURL } from '../../runtime/github-server.ts'
import type { Environment } from '../../runtime/runtime.ts'
import { fieldsOf, type SchemaField, shapeOf } from '../../schema/shape.ts'
import { type ConfigObject, type ConfigValue, isConfigObject, UntypedValue } from '../../values/config-value.ts'
import { ConfigError } from '../../values/errors.ts'
import type { FieldPath, Locate } from '../../values/position.ts'

/** The value that an input gives its field, and where each part of that stands in the input. */
export type InputValue = Pick<ConfigDocument, 'value' | 'locate'>

export interface ShortFormInput {
  text: string
  /** The name for positions, such as `input updates`. */
  file: string
  /** The text as YAML. It throws if the text is not YAML. */
  yaml(): ConfigDocument
  /** The step's repository, unless an expression gives it. */
  repoURL: string | undefined
}

export interface ShortForm {
  /** For the input's description, such as "One on each line". */
  summary: string
  example: string
  /** The short form is a YAML map. The others are lines of text. */
  takesMap?: boolean
  /** Gives the long form. */
  read(input: ShortFormInput): InputValue | Promise<InputValue>
}

/** A list with an item for each line. Blank lines and comments give none. */
function readLines({ text, file }: ShortFormInput, toItem: (line: string) => ConfigValue): InputValue {
  const lines = text
    .split(/\r\n?|\n/)
    .map((line, index) => ({ text: line.trim(), position: { file, line: index + 1, column: 1 } }))
    .filter((line) => !/^(# .*)?$/.test(line.text))
  const value = lines.map(({ text: line, position }) => {
    try {
      return toItem(line)
    } catch (cause) {
      throw cause instanceof ConfigError ? new ConfigError(cause.message, { position, cause }) : cause
    }
  })
  return { value, locate: ([index]) => lines[Number(index ?? 0)]?.position }
}

function oneWord(line: string): string {
  if (/[\s{]/.test(line)) throw new ConfigError(`"${line}" is not a name.`)
  return line
}

/** A nested map stands for dotted keys. Writing it as one value would drop the keys beside it in the file. */
function leavesOf(map: ConfigObject, parents: string[]): [string[], ConfigValue][] {
  return Object.entries(map).flatMap(([key, value]): [string[], ConfigValue][] =>
    isConfigObject(value) && Object.keys(value).length > 0
      ? leavesOf(value, [...parents, key])
      : [[[...parents, key], value]],
  )
}

/** A list with an item for each entry of a map. `longForm` has the two fields that an item of the long form has. */
function readMap(input: ShortFormInput, [keyField, valueField]: [string, string], longForm: string[]): InputValue {
  const { value: map, locate, blankKeys, repeatedKeys } = input.yaml()
  const [[blank], [repeated]] = [blankKeys, repeatedKeys]
  // A workflow expression that gives nothing leaves its key blank. To pass that key over would deploy nothing.
  if (blank) {
    const advice = 'Check the workflow expression that was to give one. Write "" for empty text.'
    throw new ConfigError(`"${blank.key}" has no value. ${advice}`, { position: blank.position })
  }
  if (repeated) throw new ConfigError(`"${repeated.key}" is given twice.`, { position: repeated.position })
  if (!isConfigObject(map)) throw new ConfigError('It must be a map, with a space after each colon, or a list.')
  if (longForm.every((name) => Object.hasOwn(map, name)))
    throw new ConfigError(`This looks like an item of a list, with no "- " before it.`)

  const entries =
    keyField === 'key' ? leavesOf(map, []) : Object.entries(map).map(([key, value]) => [[key], value] as const)
  const locateItem: Locate = ([index, field]) => {
    const path: FieldPath = entries[Number(index)]?.[0] ?? []
    return locate(path, field === valueField ? 'value' : 'key')
  }
  const items = entries.map(([[key = '', ...nested], value]) => ({
    [keyField]: nested.length > 0 ? `${key}.${printKey(nested)}` : key,
    [valueField]: value,
  }))
  return { value: items, locate: locateItem }
}

async function readImages(input: ShortFormInput): Promise<InputValue> {
  const { parseImageInput } = await import('../../freight/artifact-reference.ts')
  return readLines(input, (line) => {
    const [, name, reference = ''] = /^(?:([^=\s]+)=)?(.*)$/.exec(line) ?? []
    const { repoURL, tag, digest } = parseImageInput(reference)
    return { image: repoURL, ...(name && { name, newName: repoURL }), ...(tag && { tag }), ...(digest && { digest }) }
  })
}

/** The folder that `git clone` would make. */
export function cloneFolderOf(repoURL: string | undefined): string {
  if (repoURL === undefined)
    throw new ConfigError('An expression gives the repository, so "checkout" must name a path.')
  const path = parseGitURL(repoURL)?.path ?? repoURL.replace(/[\\/]*(\.git)?[\\/]*$/, '')
  return path.replace(/^.*[\\/]/, '') || 'repository'
}

function readCheckout(input: ShortFormInput): InputValue {
  const branch = oneWord(input.text.trim())
  return readLines(input, () => ({ branch, path: cloneFolderOf(input.repoURL) }))
}

function toKubernetesResource(line: string): ConfigValue {
  const [, kind, namespace, name, desiredRevision] = /^(\w+)\/(?:([^\s/@]+)\/)?([^\s/@]+)(?:@(\S*))?$/.exec(line) ?? []
  if (!kind || !name) throw new ConfigError(`"${line}" does not name a resource. Write it as KIND/[NAMESPACE/]NAME.`)
  // To wait for no revision would take the release before for this one.
  if (desiredRevision === '')
    throw new ConfigError(`"${line}" has no revision after its @. Check the workflow expression that was to give one.`)
  return { kind, name, ...(namespace && { namespace }), ...(desiredRevision && { desiredRevision }) }
}

const TEXT_LINES: ShortForm = {
  summary: 'One on each line',
  example: 'first\nsecond',
  read: (input) => readLines(input, (line) => new UntypedValue(line)),
}

/** The short forms of lists of maps. The first whose `itemFields` are all in the item's schema applies. */
const FORMS_BY_ITEM: (ShortForm & { itemFields: string[] })[] = [
  {
    itemFields: ['image', 'newName'],
    summary: 'One `[NAME=]REPO:TAG[@DIGEST]` on each line',
    example: 'ghcr.io/acme/shop:1.10',
    read: readImages,
  },
  ...['create', 'literal'].map((third) => ({
    itemFields: ['key', 'value', third],
    summary: 'A map of key to value',
    takesMap: true,
    example: 'image.tag: 1.10',
    read: (input: ShortFormInput) => readMap(input, ['key', 'value'], ['key', 'value']),
  })),
  {
    itemFields: ['name', 'fromKey'],
    summary: 'A map of output name to key, where a missing key fails the step',
    takesMap: true,
    example: 'tag: image.tag',
    read: (input) => readMap(input, ['name', 'fromKey'], ['name', 'fromExpression']),
  },
  {
    itemFields: ['name', 'value'],
    summary: 'A map of name to value',
    takesMap: true,
    example: 'name: value',
    read: (input) => readMap(input, ['name', 'value'], ['name', 'value']),
  },
  {
    itemFields: ['kind', 'name', 'desiredRevision'],
    summary: 'One `KIND/[NAMESPACE/]NAME[@REVISION]` on each line',
    example: 'Kustomization/shop-prod@v1.4.0',
    read: (input) => readLines(input, toKubernetesResource),
  },
  {
    itemFields: ['kind', 'name', 'selector'],
    summary: 'One `KIND/[NAMESPACE/]NAME` on each line',
    example: 'Deployment/prod/shop',
    read: (input) => readLines(input, toKubernetesResource),
  },
  {
    itemFields: ['name', 'selector'],
    summary: 'One name on each line',
    example: 'shop-prod',
    read: (input) => readLines(input, (line) => ({ name: oneWord(line) })),
  },
  {
    itemFields: ['path', 'branch'],
    summary: "A branch's name, which is cloned into a folder named after the repository",
    example: 'main',
    read: readCheckout,
  },
]

/** The short form of a field that takes a list. */
export function shortFormOf({ schema }: SchemaField): ShortForm | undefined {
  const shape = shapeOf(schema)
  if (shape.kind !== 'list') return undefined
  if (shapeOf(shape.item).kind === 'string') return TEXT_LINES
  const names = fieldsOf(shape.item).map(({ name }) => name)
  return FORMS_BY_ITEM.find(({ itemFields }) => itemFields.every((name) => names.includes(name)))
}

/** `owner/name` is a repository on the workflow's host, unless a local one has that path. */
export function expandRepoURL(repoURL: string, env: Environment): string {
  const isOwnerAndName = /^\w[\w.-]*\/[\w.-]+$/.test(repoURL) && !existsSync(repoURL)
  return isOwnerAndName ? `${githubServerURL(env)}/${repoURL}` : repoURL
}
