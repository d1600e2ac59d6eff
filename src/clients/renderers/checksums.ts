/**
 * The SHA-256 sums of the default versions' archives. A sum that comes from the same host as its archive would not
 * notice if that host were taken over. Take each from the maker's release, and never work one out from a download.
 */
export const PINNED_CHECKSUMS: Readonly<Record<string, string>> = {
  'helm-v3.22.1-darwin-amd64.tar.gz': 'cf850a81b908f8eef0331e6b18776da2767bcac639ca84472311dad20008495c',
  'helm-v3.22.1-darwin-arm64.tar.gz': 'e73da8a0b0d5193774fdff17ce6319c7436bb22ee229b45fd64f3c40368c753a',
  'helm-v3.22.1-linux-amd64.tar.gz': '896cf63684a42a723d61c980369d6e588330927deb13676ca0d85006dd6da0ea',
  'helm-v3.22.1-linux-arm64.tar.gz': '4c29e286b279d170fa048ddfc3e4e83dcd069ca9c52102766ba672d7149e694d',
  'helm-v3.22.1-windows-amd64.zip': '32ce9f4509b81782c9740898c43946e1f97c4d93ec5d10222c9b6eeec21ea043',
  'helm-v3.22.1-windows-arm64.zip': '10104b049309d4c751bca88254843e16edd84141411f63503f10845ea33cbd2f',
  'kustomize_v5.7.1_darwin_amd64.tar.gz': '4a0dff80c5644df6bc8f51b342842969004cb6ba5f94dddaabbea7483493273d',
  'kustomize_v5.7.1_darwin_arm64.tar.gz': '073e9d16d5a235e2ff83e62d6b76edb5d962adbc33be1e4860c4b3f1f39b33b9',
  'kustomize_v5.7.1_linux_amd64.tar.gz': 'ea375e7372f9aa029129d4b2d16c66b7750b7f1213c4f66f910d981c895818d8',
  'kustomize_v5.7.1_linux_arm64.tar.gz': '4261a040217df3bd6896597c3986d1465925726e4f22a945304b5233a4dcdbda',
}
