// The many URLs that Azure DevOps has for one repository.

interface HostAndPath {
  host: string
  path: string
}

/** The organization of a host of the form `<organization>.visualstudio.com`. */
const organizationOfOldHost = (host: string): string | undefined => /^([\w-]+)\.visualstudio\.com$/.exec(host)?.[1]

/** Where an SSH URL's repository is on the web. A URL that is not Azure's stays as it is. */
export function azureWebLocationOfSSH({ host, path }: HostAndPath, user: string | undefined): HostAndPath {
  const [, organization, project, name] = /^v3\/([\w-]+)\/([^/]+)\/([^/]+)$/.exec(path) ?? []
  if (organization && host === 'dev.azure.com') return { host, path: `${organization}/${project}/_git/${name}` }
  const webPath = path.replace(/(^|\/)_ssh\//, '$1_git/')
  if (host !== 'vs-ssh.visualstudio.com') return { host, path: webPath }
  // Before v3, only the user's name told the organization.
  const oldHost = `${organization ?? user}.visualstudio.com`.toLowerCase()
  if (!organizationOfOldHost(oldHost)) return { host, path }
  return { host: oldHost, path: organization ? `${project}/_git/${name}` : webPath }
}

/**
 * A repository that is named after its project may leave the project out, and this puts it back. On a Server of one's
 * own the URL does not show where the collection ends, so there the path stays short.
 */
export function fullAzurePath({ host, path }: HostAndPath): string {
  const plain = path.replace(/(^|\/)_git\/_(?:optimized|full)\//, '$1_git/')
  if (host === 'dev.azure.com') return plain.replace(/^([^/]+)\/_git\/([^/]+)$/, '$1/$2/_git/$2')
  return organizationOfOldHost(host) ? plain.replace(/^(DefaultCollection\/)?_git\/([^/]+)$/i, '$1$2/_git/$2') : plain
}

/** Each HTTPS URL of a repository in the cloud service, given its full path. Empty for any other host. */
export function azureCloudURLs({ host, path }: HostAndPath): string[] {
  const oldOrganization = organizationOfOldHost(host)
  if (!oldOrganization && host !== 'dev.azure.com') return []
  const full = oldOrganization ? `${oldOrganization}/${path.replace(/^DefaultCollection\//i, '')}` : path
  const [, organization, project, name] = /^([\w-]+)\/([^/]+)\/_git\/([^/]+)$/.exec(full) ?? []
  if (!organization) return []
  const oldHost = `${organization}.visualstudio.com`
  const paths = [`${project}/_git/${name}`, ...(project === name ? [`_git/${name}`] : [])]
  return [`dev.azure.com/${organization}`, oldHost, `${oldHost}/DefaultCollection`].flatMap((collection) =>
    paths.map((rest) => `https://${collection}/${rest}`),
  )
}
