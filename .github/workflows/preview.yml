# Validates a pull request's resources, and keeps one comment with the diff that each Stage would get.
name: Preview

on:
  workflow_call:
    inputs:
      stages:
        description: The Stages, one on each line. The default is all that have steps.
        type: string
      freight:
        description: The Freight, by ID or alias. The default is the newest that the Stage may have.
        type: string
      image:
        description: Images that name the Freight, one on each line.
        type: string
      commit:
        description: Commits that name the Freight, one on each line.
        type: string
      chart:
        description: Charts that name the Freight, one on each line.
        type: string
      config:
        description: Files or folders of Kargo resources, one on each line. The default is `.waybill`, else `kargo`.
        type: string
      project:
        description: The project, when the resources hold several.
        type: string
      state:
        description: The repository that holds the ledger. The default is the caller's.
        type: string
      vars:
        description: A YAML map of vars that win over the Stage's. They are never evaluated.
        type: string
      functions:
        description: A JavaScript module that adds functions to expressions.
        type: string
      custom-steps:
        description: A JavaScript module that defines steps of your own.
        type: string
      runs-on:
        description: The label of the runner.
        type: string
        default: ubuntu-latest
      waybill-repository:
        description: Where Waybill is, on a server that does not tell a workflow where it came from.
        type: string
      waybill-ref:
        description: The tag or commit of that repository.
        type: string
    secrets:
      WAYBILL_CREDENTIALS:
        description: Secret manifests or a list of credentials.
      WAYBILL_TOKEN:
        description: A token to use in place of the workflow's own.
      ARGOCD_AUTH_TOKEN:
        description: A token for the server in the variable ARGOCD_SERVER.
    outputs:
      changed:
        description: Whether any Stage would change.
        value: ${{ jobs.preview.outputs.changed }}

permissions: {}

jobs:
  preview:
    name: Preview
    # It runs the pull request's own steps, and this event would hand them the secrets of the base.
    if: github.event_name != 'pull_request_target'
    runs-on: ${{ inputs.runs-on }}
    timeout-minutes: 30
    permissions:
      contents: read
      packages: read # Digests of private images.
      pull-requests: write # The comment.
    outputs:
      changed: ${{ steps.preview.outputs.changed }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Ask where Waybill is
        if: ${{ !(inputs.waybill-repository || job.workflow_repository) || !(inputs.waybill-ref || job.workflow_sha) }}
        shell: bash
        run: echo '::error::This server needs the inputs waybill-repository and waybill-ref.' && exit 1
      - name: Get Waybill at the version of this workflow
        uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          repository: ${{ inputs.waybill-repository || job.workflow_repository }}
          ref: ${{ inputs.waybill-ref || job.workflow_sha }}
          # Resources are never looked for in this folder, and custom steps can import "waybill" from it.
          path: node_modules/waybill
          sparse-checkout: |
            actions
            dist
          persist-credentials: false
      - name: Validate
        uses: ./node_modules/waybill/actions/validate
        with:
          config: ${{ inputs.config }}
          vars: ${{ inputs.vars }}
          functions: ${{ inputs.functions }}
          custom-steps: ${{ inputs.custom-steps }}
      - name: Preview
        id: preview
        uses: ./node_modules/waybill/actions/preview
        with:
          stages: ${{ inputs.stages }}
          freight: ${{ inputs.freight }}
          image: ${{ inputs.image }}
          commit: ${{ inputs.commit }}
          chart: ${{ inputs.chart }}
          config: ${{ inputs.config }}
          project: ${{ inputs.project }}
          state: ${{ inputs.state }}
          vars: ${{ inputs.vars }}
          functions: ${{ inputs.functions }}
          custom-steps: ${{ inputs.custom-steps }}
          credentials: ${{ secrets.WAYBILL_CREDENTIALS }}
          token: ${{ secrets.WAYBILL_TOKEN || github.token }}
          argocd-server: ${{ vars.ARGOCD_SERVER }}
          argocd-token: ${{ secrets.ARGOCD_AUTH_TOKEN }}
