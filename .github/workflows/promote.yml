# Promotes to one Stage, in its Environment.
#
# There is no `concurrency`, which would cancel a pending run: runs of a Stage queue in the ledger.
# There is no `permissions` either, since every caller would have to grant all that any Stage might need.
# The job gets what its caller grants: docs/workflows.md lists what each use needs.
name: Promote

on:
  workflow_call:
    inputs:
      stage:
        description: The Stage to promote to.
        type: string
        required: true
      environment:
        description: The Environment. The default is the Stage's name.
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
      dry-run:
        description: Show the diff and each outside change, and make none.
        type: boolean
        default: false
      override-freeze:
        description: The reason to go ahead although a promotion window is closed.
        type: string
      suspend-after:
        description: After this long, a promotion that still waits is left to the reconcile workflow.
        type: string
        default: 10m
      auto-rollback:
        description: Roll back if the verification fails.
        type: boolean
        default: false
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
      status:
        description: Succeeded, Failed, Errored, Aborted or Suspended.
        value: ${{ jobs.promote.outputs.status }}
      freight:
        description: The ID of the Freight.
        value: ${{ jobs.promote.outputs.freight }}
      verified:
        description: Whether this run verified the Freight in the Stage.
        value: ${{ jobs.promote.outputs.verified }}

jobs:
  promote:
    name: ${{ inputs.stage }}
    runs-on: ${{ inputs.runs-on }}
    environment: ${{ inputs.environment || inputs.stage }}
    outputs:
      status: ${{ steps.promote.outputs.status }}
      freight: ${{ steps.promote.outputs.freight }}
      verified: ${{ steps.promote.outputs.verified }}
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
      - name: Promote
        id: promote
        uses: ./node_modules/waybill
        with:
          stage: ${{ inputs.stage }}
          freight: ${{ inputs.freight }}
          image: ${{ inputs.image }}
          commit: ${{ inputs.commit }}
          chart: ${{ inputs.chart }}
          dry-run: ${{ inputs.dry-run }}
          override-freeze: ${{ inputs.override-freeze }}
          suspend-after: ${{ inputs.suspend-after }}
          auto-rollback: ${{ inputs.auto-rollback }}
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
