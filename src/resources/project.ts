import { isDeepStrictEqual } from 'node:util'
import { isConfigMap } from '../values/config-value.ts'
import { ConfigError } from '../values/errors.ts'
import { formatPosition, type Position } from '../values/position.ts'
import { nearestName, suggestOrList } from '../values/suggestion.ts'
import type { Loaded, LoadProblem } from './load.ts'
import { isClusterScoped, type Resource } from './resource.ts'

/** One project's resources, with the cluster-wide ones that every project sees. */
export class Project {
  readonly name: string
  readonly resources: readonly Resource[]
  readonly #problems: readonly LoadProblem[]
  readonly #leftOut: readonly LoadProblem[]

  constructor(name: string, resources: readonly Resource[], problems: readonly LoadProblem[] = []) {
    this.name = name
    this.resources = resources
    this.#problems = problems
    this.#leftOut = problems.filter(({ code }) => code === 'unreadable-file' || code === 'helm-template')
  }

  /** The same project with other resources. */
  with(resources: readonly Resource[]): Project {
    return new Project(this.name, resources, this.#problems)
  }

  /** The fault of a file that may hold a gate or a window of this project. */
  unreadableGate(): ConfigError | undefined {
    const problem = this.#problems.find(({ mayHoldGate }) => mayHoldGate)
    const consequence = 'The file may hold a gate or a promotion window, so nothing is deployed until that is mended.'
    return (
      problem &&
      new ConfigError(`${problem.message.replace(/(?<![.?])$/, '.')} ${consequence}`, { position: problem.position })
    )
  }

  /** Whether a file that could not be read seems to hold this kind. */
  mayHaveLeftOut(kind: string): boolean {
    return this.#leftOut.some(({ kinds }) => kinds.includes(kind))
  }

  names(kind: string): string[] {
    return [...new Set(this.resources.filter((resource) => resource.kind === kind).map(({ name }) => name))]
  }

  all(kind: string): Resource[] {
    return this.names(kind).map((name) => this.require(kind, name))
  }

  /** Refuses to guess: between two differing definitions, or that a broken file does not hold the resource. */
  find(kind: string, name: string): Resource | undefined {
    const [first, ...others] = this.resources.filter((resource) => resource.kind === kind && resource.name === name)
    const rival = others.find((other) => !isDeepStrictEqual(other.body, first?.body))
    if (first && rival) {
      const message = `${kind} "${name}" is also defined at ${formatPosition(first.position)}. Remove one, or narrow the config path.`
      throw new ConfigError(message, { position: rival.position })
    }
    const broken = this.#leftOut.find(({ code, kinds }) => code === 'unreadable-file' && kinds.includes(kind))
    if (!first && broken) {
      throw new ConfigError(`${broken.message} The file may hold ${kind} "${name}".`, { position: broken.position })
    }
    return first
  }

  require(kind: string, name: string, usedAt?: Position): Resource {
    const resource = this.find(kind, name)
    if (resource) return resource
    const files = this.#leftOut.map(({ position, message }) => `\nNot read: ${formatPosition(position)}: ${message}`)
    const hints = suggestOrList(name, this.names(kind)) + files.slice(0, 5).join('')
    throw new ConfigError(`Project "${this.name}" has no ${kind} "${name}".${hints}`, { position: usedAt })
  }
}

/** How many leading path segments two resources' files share. A shared file counts most. */
function closeness(left: Resource, right: Resource): number {
  const [ours, theirs] = [left.position.file.split('/'), right.position.file.split('/')]
  const differsAt = ours.findIndex((segment, index) => segment !== theirs[index])
  return differsAt < 0 ? ours.length : differsAt
}

const statedProject = ({ kind, name, namespace }: Resource): string | undefined =>
  kind === 'Project' ? name : (namespace ?? (kind === 'ProjectConfig' ? name : undefined))

/** Kustomize or kubectl would supply a missing namespace, so the nearest project in the tree stands in. */
function nearestProjects(resource: Resource, anchors: Resource[]): (string | undefined)[] {
  const best = anchors.reduce((most, anchor) => Math.max(most, closeness(resource, anchor)), 0)
  const nearest = anchors.filter((anchor) => closeness(resource, anchor) === best)
  const { file, line } = resource.position
  const above = nearest.findLast(({ position }) => position.file === file && position.line < line)
  return [...new Set((above ? [above] : nearest).map(statedProject))]
}

/** A ProjectConfig whose namespace is misspelt makes a project of its own, where its windows would freeze nothing. */
function strayWindows(project: string, orphans: Resource[]): LoadProblem[] {
  return orphans.flatMap(({ name, namespace = name, body: { spec }, locate, position }) => {
    const isMeant = namespace !== project && (name === project || nearestName(namespace, [project]) !== undefined)
    if (!isMeant || !isConfigMap(spec) || !spec.promotionWindows) return []
    const message = `This ProjectConfig is all that project "${namespace}" has. Did you mean "${project}"?`
    return {
      code: 'misspelt-kind',
      message,
      position: locate(['metadata', 'namespace']) ?? position,
      kinds: [],
      mayHoldGate: true,
    }
  })
}

/** Sorts resources into projects. `unnamed` is the project's name when no resource gives one. */
export function groupProjects({ resources, problems }: Loaded, unnamed = 'default'): Project[] {
  const scoped = resources.filter(({ kind }) => !isClusterScoped(kind))
  const stated = scoped.filter(
    (resource) => statedProject(resource) && !['Secret', 'ConfigMap'].includes(resource.kind),
  )
  const manifests = stated.filter(({ kind }) => kind === 'Project')
  const anchors = manifests.length > 0 ? manifests : stated

  const members = new Map<string | undefined, Resource[]>(stated.map((resource) => [statedProject(resource), []]))
  if (members.size === 0) return [new Project(unnamed, resources, problems)]
  for (const resource of scoped) {
    const own = statedProject(resource)
    for (const name of own ? [own] : nearestProjects(resource, anchors)) members.get(name)?.push(resource)
  }
  const shared = resources.filter(({ kind }) => isClusterScoped(kind))
  const orphans = [...members.values()].filter((own) => own.every(({ kind }) => kind === 'ProjectConfig')).flat()
  return [...members].map(
    ([name = unnamed, own]) => new Project(name, [...own, ...shared], [...problems, ...strayWindows(name, orphans)]),
  )
}

/** The project that was named, else the only one, else the only one that has the `wanted` resource. */
export function selectProject(loaded: Loaded, name?: string, wanted?: { kind: string; name: string }): Project {
  const projects = groupProjects(loaded, name)
  const names = projects.map((project) => project.name)
  if (name !== undefined) {
    const named = projects.find((project) => project.name === name)
    if (!named) throw new ConfigError(`There is no project "${name}".${suggestOrList(name, names)}`)
    return named
  }
  const holders = wanted ? projects.filter((project) => project.names(wanted.kind).includes(wanted.name)) : projects
  const [only, another] = projects.length === 1 ? projects : holders
  if (only && !another) return only
  if (!only && wanted) {
    const known = projects.flatMap((project) => project.names(wanted.kind))
    throw new ConfigError(`No project has a ${wanted.kind} "${wanted.name}".${suggestOrList(wanted.name, known)}`)
  }
  const choices = holders.map((project) => project.name).join(', ')
  throw new ConfigError(`Several projects fit: ${choices}. Choose one with --project, or the input "project".`)
}
