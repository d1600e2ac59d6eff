import { ECR_HOST, type Issuer } from './issuer.ts'

export const ISSUERS: Issuer[] = [
  {
    name: 'a GitHub App',
    keys: ['githubAppPrivateKey', 'githubAppClientID', 'githubAppID'],
    lifetimeMinutes: 40,
    load: () => import('./github-app.ts'),
  },
  {
    name: 'ECR',
    keys: ['awsAccessKeyID', 'awsSecretAccessKey', 'awsRoleARN'],
    registries: ECR_HOST,
    program: 'aws',
    lifetimeMinutes: 10 * 60,
    load: () => import('./ecr.ts'),
  },
  {
    name: 'Artifact Registry',
    keys: ['gcpServiceAccountKey', 'gcpWorkloadIdentityProvider', 'gcpServiceAccount'],
    registries: /^(?:[a-z0-9-]+-docker\.pkg\.dev|(?:[a-z0-9-]+\.)?gcr\.io)$/,
    program: 'gcloud',
    lifetimeMinutes: 40,
    load: () => import('./artifact-registry.ts'),
  },
  {
    name: 'ACR',
    keys: ['azureClientID', 'azureTenantID'],
    registries: /^[a-z0-9-]+\.azurecr\.(?:io|us|cn)$/,
    program: 'az',
    lifetimeMinutes: 150,
    load: () => import('./acr.ts'),
  },
]
