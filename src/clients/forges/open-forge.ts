import type { ForgeAccess } from './access.ts'
import type { Provider } from './address.ts'
import type { Forge } from './forge.ts'

const CLIENTS: Record<Provider, () => Promise<{ default(access: ForgeAccess): Forge | Promise<Forge> }>> = {
  azure: () => import('./providers/azure/pull-requests.ts'),
  bitbucket: () => import('./providers/bitbucket-cloud/pull-requests.ts'),
  'bitbucket-datacenter': () => import('./providers/bitbucket-datacenter/pull-requests.ts'),
  forgejo: () => import('./providers/gitea/pull-requests.ts'),
  gitea: () => import('./providers/gitea/pull-requests.ts'),
  github: () => import('./providers/github/pull-requests.ts'),
  gitlab: () => import('./providers/gitlab.ts'),
}

export async function openForge(access: ForgeAccess): Promise<Forge> {
  return (await CLIENTS[access.address.provider]()).default(access)
}
