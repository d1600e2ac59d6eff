import { isDeepStrictEqual } from 'node:util'
import { ConfigError } from '../../../values/errors.ts'
import { isJsonObject, type Json, ownValue, tryParseJson } from '../../../values/json.ts'

const MAX_DEPTH = 200

type Selector = (value: Json) => Json[]

const children: Selector = (value) => (Array.isArray(value) ? value : isJsonObject(value) ? Object.values(value) : [])

function descendants(value: Json, depth = 0): Json[] {
  if (depth > MAX_DEPTH) throw new Error(`The reply nests deeper than the limit of ${MAX_DEPTH} levels.`)
  return [value, ...children(value).flatMap((child) => descendants(child, depth + 1))]
}

const present = (found: Json | undefined): Json[] => (found === undefined ? [] : [found])

const member =
  (key: string): Selector =>
  (value) =>
    present(isJsonObject(value) ? ownValue(value, key) : undefined)

const inList =
  (pick: (items: Json[]) => Json[]): Selector =>
  (value) =>
    Array.isArray(value) ? pick(value) : []

function holds(left: Json, operator: string, right: Json): boolean {
  if (operator === '==' || operator === '!=') return isDeepStrictEqual(left, right) === (operator === '==')
  if (left === null || right === null || typeof left !== typeof right) return false
  if (left === right) return operator.endsWith('=')
  return operator.startsWith('<') ? left < right : left > right
}

function filter(path: string, operator: string | undefined, literal: string): Selector {
  const select = compileSteps(path)
  const wanted = /^'.*'$/.test(literal) ? literal.slice(1, -1) : tryParseJson(literal)
  if (operator && wanted === undefined) throw new SyntaxError(literal)
  const passes = (found: Json): boolean => !operator || holds(found, operator, wanted ?? null)
  return inList((items) => items.filter((item) => select(item).some(passes)))
}

const STEPS: [pattern: RegExp, build: (match: RegExpExecArray) => Selector][] = [
  [/^\.(?=\.[^.[])|^\.\.(?=\[)/, () => (value) => descendants(value)],
  [/^\.\*|^\.?\[\*\]/, () => children],
  [/^\.((?:\\.|[^.[\]\s{}\\])+)/, ([, name = '']) => member(name.replace(/\\(.)/g, '$1'))],
  [/^\.?\[(?:'([^']*)'|"([^"]*)")\]/, ([, single, double]) => member(single ?? double ?? '')],
  [/^\.?\[(-?\d+)\]/, ([, index]) => inList((items) => present(items.at(Number(index))))],
  [
    /^\.?\[(-?\d*):(-?\d*)\]/,
    ([, from, to]) => inList((items) => items.slice(Number(from), to ? Number(to) : undefined)),
  ],
  [
    /^\.?\[\?\(\s*@([^\s=!<>)]*)\s*(?:([=!]=|[<>]=?)\s*(.*?)\s*)?\)\]/,
    ([, path = '', operator, literal = '']) => filter(path, operator, literal),
  ],
]

function compileSteps(path: string): Selector {
  const selectors: Selector[] = []
  for (let rest = path === '.' ? '' : path; rest !== '';) {
    const [pattern, build] = STEPS.find(([candidate]) => candidate.test(rest)) ?? []
    const match = pattern?.exec(rest)
    if (!match || !build) throw new SyntaxError(rest)
    selectors.push(build(match))
    rest = rest.slice(match[0].length)
  }
  return (root) => selectors.reduce((values, selector) => values.flatMap(selector), [root])
}

/** Compiles JSONPath as kubectl writes it, such as `{$.items[0].name}`. The function gives the first hit. */
export function compileJsonPath(template: string): (root: Json) => Json | undefined {
  const path = template.trim().replace(/^\{\s*(.*?)\s*\}$/s, '$1')
  try {
    const select = compileSteps(path.replace(/^[$@]/, '').replace(/^(?=\w)/, '.'))
    return (root) => select(root)[0]
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error
    throw new ConfigError(
      `The jsonPath ${template} cannot be read from "${error.message}" on. Write it like {$.a[0].b}.`,
    )
  }
}
