// The real programs that tests run. Where conda-forge has one, its version here must be one that conda-forge has.
import { goProgram } from './go-program.ts'
import { makerRelease } from './maker-release.ts'
import { onPath } from './on-path.ts'
import { condaForge, installedDebianPackages, pip, unpackedDebianPackage } from './packages.ts'
import { executable, IS_WINDOWS, type Source, type Tool } from './tool.ts'

// Makers name their builds in Go's words, as in linux and amd64, or in uname's, as in Linux and x86_64.
const os = IS_WINDOWS ? 'windows' : process.platform
const arch = process.arch === 'x64' ? 'amd64' : process.arch
const uname = `${os.charAt(0).toUpperCase()}${os.slice(1)}_${arch === 'amd64' ? 'x86_64' : arch}`
const zipOnWindows = IS_WINDOWS ? 'zip' : 'tar.gz'
const tarOnLinux = os === 'linux' ? 'tar.gz' : 'zip'

const github = (repository: string, tag: string, file: string): string =>
  `https://github.com/${repository}/releases/download/${tag}/${file}`

const pinned = (version: string, sources: (version: string) => Source[]): Tool => ({
  version,
  sources: sources(version),
})

const system = (...packages: string[]): Tool => ({
  version: 'any',
  sources: [onPath(), installedDebianPackages(...packages)],
})

const helm = (version: string): Tool => ({
  program: 'helm',
  version,
  sources: [
    onPath(`^${version}`, 'version'),
    condaForge('kubernetes-helm', version),
    makerRelease(`https://get.helm.sh/helm-v${version}-${os}-${arch}.${zipOnWindows}`, '{}.sha256sum'),
  ],
})

const kustomize = (version: string): Tool => ({
  program: 'kustomize',
  version,
  sources: [
    onPath(`~${version}`, 'version'),
    condaForge('kustomize', version),
    makerRelease(
      github(
        'kubernetes-sigs/kustomize',
        `kustomize%2Fv${version}`,
        `kustomize_v${version}_${os}_${arch}.${zipOnWindows}`,
      ),
      'checksums.txt',
    ),
  ],
})

const node = (version: string): Tool => ({
  program: 'node',
  version,
  sources: [
    onPath(`^${version}`),
    condaForge('nodejs', version, { withDependencies: true }),
    makerRelease(
      `https://nodejs.org/dist/v${version}/node-v${version}-${IS_WINDOWS ? 'win' : os}-${process.arch}.${zipOnWindows}`,
      'SHASUMS256.txt',
    ),
  ],
})

const kubernetesServer = (program: string): Tool =>
  pinned('1.34.3', (version) => [
    onPath(`^${version}`),
    condaForge('kubernetes-server', version),
    makerRelease(`https://dl.k8s.io/release/v${version}/bin/${os}/${arch}/${program}`, '{}.sha256'),
  ])

export const TEST_TOOLS: Record<string, Tool> = {
  judge: goProgram('test/judge'),
  helm3: helm('3.19.0'),
  helm4: helm('4.2.0'),
  // GitHub's runners have a 5.8, whose namespaces miss a chart's objects. Waybill and Kargo pin 5.7.1.
  kustomize: kustomize('5.8.1'),
  kustomize57: kustomize('5.7.1'),
  crane: pinned('0.21.6', (version) => [
    onPath(`>=${version}`, 'version'),
    condaForge('crane', version),
    makerRelease(
      github('google/go-containerregistry', `v${version}`, `go-containerregistry_${uname}.tar.gz`),
      'checksums.txt',
    ),
  ]),
  gitea: pinned('1.25.5', (version) => [
    onPath(`^${version}`),
    condaForge('gitea', version),
    makerRelease(`https://dl.gitea.com/gitea/${version}/gitea-${version}-${os}-${arch}`, '{}.sha256'),
  ]),
  etcd: pinned('3.4.16', (version) => [
    onPath(`^${version}`),
    condaForge('etcd', version),
    makerRelease(github('etcd-io/etcd', `v${version}`, `etcd-v${version}-${os}-${arch}.${tarOnLinux}`), 'SHA256SUMS'),
  ]),
  'kube-apiserver': kubernetesServer('kube-apiserver'),
  act: pinned('0.2.87', (version) => [
    condaForge('act', version),
    makerRelease(github('nektos/act', `v${version}`, `act_${uname}.${zipOnWindows}`), 'checksums.txt'),
    // PATH comes last, as its act cannot be asked for its version: act looks for a route to the internet at each start.
    onPath(),
  ]),
  actionlint: pinned('1.7.12', (version) => [
    onPath(`^${version}`),
    condaForge('actionlint', version),
    makerRelease(
      github('rhysd/actionlint', `v${version}`, `actionlint_${version}_${os}_${arch}.${zipOnWindows}`),
      `actionlint_${version}_checksums.txt`,
    ),
  ]),
  'git-lfs': pinned('3.7.1', (version) => [
    onPath('^3', 'version'),
    condaForge('git-lfs', version),
    makerRelease(
      github('git-lfs/git-lfs', `v${version}`, `git-lfs-${os}-${arch}-v${version}.${tarOnLinux}`),
      'sha256sums.asc',
    ),
  ]),
  prometheus: pinned('2.34.0', (version) => [
    onPath(`>=${version}`),
    condaForge('prometheus', version),
    makerRelease(
      github('prometheus/prometheus', `v${version}`, `prometheus-${version}.${os}-${arch}.tar.gz`),
      'sha256sums.txt',
    ),
  ]),
  // dist/ must run on the oldest Node in `engines`, and on the one that the actions declare.
  node20: node('20.20.0'),
  node24: node('24.16.0'),
  // The makers of these two publish them with pip. A newer zizmor has more audits, so only this one will do.
  zizmor: pinned('1.34.0', (version) => [onPath(version), pip(`zizmor==${version}`)]),
  moto: {
    program: 'moto_server',
    ...pinned('5.2.7', (version) => [pip(`moto[ecr,sts,iam]==${version}`, 'flask==3.1.3', 'flask-cors==6.1.0')]),
  },
  'docker-registry': { version: 'any', sources: [onPath(), unpackedDebianPackage('docker-registry')] },
  gpg: system('gnupg'),
  ip: system('iproute2'),
  openssl: system('openssl'),
  sshd: system('openssh-server', 'openssh-client'),
}

/** Only `npm run test:clusters` runs these. */
export const CLUSTER_TOOLS: Record<string, Tool> = {
  // Without optimisation and debugging data, it compiles in a fraction of the time.
  argocd: goProgram('test/argocd', {
    flags: ['-mod=mod', '-gcflags=all=-N -l -dwarf=false', '-ldflags=-s -w'],
    env: { CGO_ENABLED: '0' },
  }),
  flux: pinned('2.8.8', (version) => [
    onPath(`^${version}`),
    condaForge('flux', version),
    makerRelease(
      github('fluxcd/flux2', `v${version}`, `flux_${version}_${os}_${arch}.${zipOnWindows}`),
      `flux_${version}_checksums.txt`,
    ),
  ]),
  'kube-controller-manager': kubernetesServer('kube-controller-manager'),
  'redis-server': pinned('8.8.0', (version) => [
    onPath('>=7'),
    condaForge('redis-server', version, { withDependencies: true }),
  ]),
}

/** Only benchmarks run these. */
const BENCHMARK_TOOLS: Record<string, Tool> = {
  yq: pinned('4.53.2', (version) => [
    onPath(`^${version}`),
    condaForge('go-yq', version),
    makerRelease(github('mikefarah/yq', `v${version}`, executable(`yq_${os}_${arch}`)), 'checksums'),
  ]),
}

export const TOOLS = { ...TEST_TOOLS, ...CLUSTER_TOOLS, ...BENCHMARK_TOOLS }
