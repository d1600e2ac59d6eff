import { randomBytes } from 'node:crypto'
import { fakeClock, testRuntime } from '../runtime.ts'
import { replyJson } from '../server.ts'
import { claimsOf } from './open.ts'
import { serve } from './serve.ts'

const CLOUD_PLATFORM = 'https://www.googleapis.com/auth/cloud-platform'
export const GOOGLE_PROVIDER = 'projects/42/locations/global/workloadIdentityPools/ci/providers/github'
export const RUNNER_TOKEN = 'runner-request-token'

const bearerOf = ({ headers }) => headers.authorization?.replace(/^Bearer /, '') ?? ''

function runnerRoutes({ issue }) {
  return {
    'GET /oidc': (request, { query }) =>
      bearerOf(request) === RUNNER_TOKEN && query['api-version'] && { value: issue(`job for ${query.audience}`) },
  }
}

function gitHubRoutes({ issue, holderOf, clock, settings }) {
  const isApp = (request) => {
    const claims = claimsOf(bearerOf(request), clock.now())
    return claims && claims.exp * 1000 - clock.now() <= 600_000 && ['1234', 'Iv23client'].includes(claims.iss)
  }
  return {
    'GET /api/v3/repos/acme/[^/]+/installation': (request) => isApp(request) && { id: 77 },
    'POST /api/v3/app/installations/77/access_tokens': (request) =>
      isApp(request) && {
        token: issue(`installation on ${JSON.parse(request.body).repositories ?? 'everything'}`),
        expires_at: new Date(clock.now().getTime() + settings.lifetimeSeconds * 1000).toISOString(),
      },
    'GET /api/v3/repos/acme/[^/]+': (request) => holderOf(bearerOf(request)) && settings.unreadyProbes-- <= 0 && {},
  }
}

function googleRoutes({ issue, holderOf, clock, settings, url }) {
  const oauth = (holder) => ({
    access_token: issue(holder),
    expires_in: settings.lifetimeSeconds,
    token_type: 'Bearer',
  })
  const fromMetadata = ({ headers }) => headers['metadata-flavor'] === 'Google'
  return {
    'POST /google/token': (_request, { form }) => {
      const claims = claimsOf(form.assertion, clock.now())
      const sound = form.grant_type === 'urn:ietf:params:oauth:grant-type:jwt-bearer' && claims?.scope
      return sound && claims.aud === `${url()}/google/token` && oauth(claims.iss)
    },
    'POST /google/sts/v1/token': ({ headers }, { form }) =>
      !headers.authorization &&
      form.grant_type === 'urn:ietf:params:oauth:grant-type:token-exchange' &&
      form.requested_token_type === 'urn:ietf:params:oauth:token-type:access_token' &&
      form.subject_token_type === 'urn:ietf:params:oauth:token-type:jwt' &&
      form.scope === CLOUD_PLATFORM &&
      form.audience === `//iam.googleapis.com/${GOOGLE_PROVIDER}` &&
      holderOf(form.subject_token) === `job for https:${form.audience}` &&
      oauth('federated'),
    'POST /google/iam/v1/projects/-/serviceAccounts/(.+):generateAccessToken': (request, { captured: email }) =>
      holderOf(bearerOf(request)) &&
      settings.serviceAccounts.includes(email) &&
      JSON.parse(request.body).scope.includes(CLOUD_PLATFORM) && {
        accessToken: issue(email),
        expireTime: new Date(clock.now().getTime() + 3_600_000).toISOString(),
      },
    'GET /computeMetadata/v1/instance/service-accounts/default/token': (request) =>
      fromMetadata(request) && oauth('pod'),
    'GET /computeMetadata/v1/project/project-id': (request) => fromMetadata(request) && 'acme-prod',
  }
}

function azureRoutes({ issue, holderOf }) {
  return {
    'POST /entra/my-tenant/oauth2/v2.0/token': (_request, { form }) =>
      form.grant_type === 'client_credentials' &&
      form.scope === 'https://containerregistry.azure.net/.default' &&
      form.client_assertion_type === 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer' &&
      holderOf(form.client_assertion)?.endsWith(' for api://AzureADTokenExchange') && {
        access_token: issue(`entra ${form.client_id} as ${holderOf(form.client_assertion).split(' ')[0]}`),
        expires_in: 3599,
      },
    'POST /acr/oauth2/exchange': (_request, { form }) =>
      form.grant_type === 'access_token' &&
      holderOf(form.access_token)?.startsWith('entra ') && {
        refresh_token: issue(`${holderOf(form.access_token)} at ${form.service}`),
      },
  }
}

/**
 * One fake of the runner's OIDC endpoint and of GitHub's, Google's and Azure's token services. It answers 403,
 * with the request echoed, to whatever their API descriptions would not accept. `holderOf` says whose a token is.
 */
export async function fakeIdentity({ clock = fakeClock(), ...overrides } = {}) {
  const settings = { lifetimeSeconds: 3600, unreadyProbes: 0, serviceAccounts: [], ...overrides }
  const holders = new Map()
  const issue = (holder) => {
    const token = `tok_${randomBytes(16).toString('hex')}`
    holders.set(token, holder)
    return token
  }
  const world = { issue, holderOf: (token) => holders.get(token), clock, settings, url: () => server.url }
  const routes = [runnerRoutes, gitHubRoutes, googleRoutes, azureRoutes].flatMap((make) => Object.entries(make(world)))
  const server = await serve((request, response) => {
    response.setHeader('date', clock.now().toUTCString())
    const { pathname, searchParams } = new URL(request.url, server.url)
    const isForm = request.headers['content-type'] === 'application/x-www-form-urlencoded'
    const form = isForm ? Object.fromEntries(new URLSearchParams(request.body)) : {}
    for (const [pattern, answer] of routes) {
      const match = new RegExp(`^${pattern}$`).exec(`${request.method} ${pathname}`)
      const reply = match && answer(request, { form, query: Object.fromEntries(searchParams), captured: match[1] })
      if (reply) return typeof reply === 'string' ? response.end(reply) : replyJson(response, 200, reply)
    }
    replyJson(response, 403, {
      error: 'denied',
      echo: [request.headers.authorization, form.client_assertion, form.subject_token],
    })
  })
  const endpoints = {
    CLOUDSDK_API_ENDPOINT_OVERRIDES_STS: `${server.url}/google/sts/`,
    CLOUDSDK_API_ENDPOINT_OVERRIDES_IAMCREDENTIALS: `${server.url}/google/iam/`,
    AZURE_AUTHORITY_HOST: `${server.url}/entra/`,
    WAYBILL_ACR_ENDPOINT: `${server.url}/acr`,
    AWS_ENDPOINT_URL: `${server.url}/aws`,
  }
  return {
    ...world,
    ...server,
    holders,
    endpoints,
    /** The variables of a job that has `id-token: write`. */
    job: {
      ACTIONS_ID_TOKEN_REQUEST_URL: `${server.url}/oidc?api-version=2.0`,
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: RUNNER_TOKEN,
    },
    /** A runtime in which every cloud's endpoint is this server. */
    runtime: (env = {}) => testRuntime({ clock, env: { ...endpoints, ...env } }),
  }
}
