import * as v from 'valibot'
import { describeURL } from '../../../clients/http/address.ts'
import { excerptOf, type HttpReply, jsonOf } from '../../../clients/http/send.ts'
import type { PrometheusSpec } from '../../../resources/kinds/analysis-template.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import { parseDuration } from '../../../values/duration.ts'
import { ConfigError } from '../../../values/errors.ts'
import { tryParseJson } from '../../../values/json.ts'
import type { IsPending } from './arguments.ts'
import { evaluateTime } from './conditions.ts'
import type { Measurement, MeasurementProvider } from './measurement.ts'
import { checkAuthentication, FORM_CONTENT_TYPE, requestMeasurement } from './request.ts'

const DEFAULT_TIMEOUT_SECONDS = 30

const sample = v.pipe(
  v.tuple([v.number(), v.string()]),
  v.transform(([, value]) => Number(value.replace('Inf', 'Infinity'))),
)

const replySchema = v.object({
  data: v.variant('resultType', [
    v.object({ resultType: v.literal('scalar'), result: sample }),
    v.object({ resultType: v.literal('vector'), result: v.nullish(v.array(v.object({ value: sample })), []) }),
    v.object({
      resultType: v.literal('matrix'),
      result: v.nullish(v.array(v.object({ values: v.array(sample) })), []),
    }),
  ]),
  warnings: v.nullish(v.array(v.string()), []),
})

function parseStepMs(step: string): number {
  const stepMs = parseDuration(step)
  if (!stepMs) throw new ConfigError(`rangeQuery.step is "${step}". Write a duration like 30s or 5m.`)
  return stepMs
}

async function rangeFields({ rangeQuery }: PrometheusSpec): Promise<Record<string, string>> {
  if (!rangeQuery) return {}
  const stepMs = parseStepMs(rangeQuery.step)
  const start = await evaluateTime(rangeQuery.start)
  const end = await evaluateTime(rangeQuery.end)
  return { start: start.toISOString(), end: end.toISOString(), step: String(stepMs / 1000) }
}

async function sendQuery(prometheus: PrometheusSpec, runtime: Runtime): Promise<HttpReply> {
  const { address = runtime.env.ARGO_ROLLOUTS_PROMETHEUS_ADDRESS, query, rangeQuery, timeout } = prometheus
  if (!address) throw new ConfigError('The prometheus provider needs an address.')
  const url = `${address.replace(/\/+$/, '')}/api/v1/${rangeQuery ? 'query_range' : 'query'}`
  const form = new URLSearchParams({ query, ...(await rangeFields(prometheus)) }).toString()
  const timeoutMs = (timeout || DEFAULT_TIMEOUT_SECONDS) * 1000
  const reply = await requestMeasurement(runtime, prometheus, {
    url,
    method: 'POST',
    headers: FORM_CONTENT_TYPE,
    body: form,
    timeoutMs,
  })
  // POST is tried first, because a long query fits only in a body. Some proxies allow only GET, so that is the
  // fallback.
  if (![403, 404, 405, 501].includes(reply.status)) return reply
  return requestMeasurement(runtime, prometheus, { url: `${url}?${form}`, timeoutMs })
}

/** A scalar is a number. A vector or a matrix is the list of all its samples. */
async function measurePrometheus(prometheus: PrometheusSpec, runtime: Runtime): Promise<Measurement> {
  const reply = await sendQuery(prometheus, runtime)
  if (!reply.ok) {
    const errorBody = v.safeParse(v.object({ error: v.string() }), tryParseJson(reply.body.toString()))
    const reason = errorBody.success ? errorBody.output.error : excerptOf(reply)
    throw new Error(`${describeURL(reply.url)} answered ${reply.status}: ${reason}`)
  }
  const { data, warnings } = jsonOf(reply, replySchema)
  for (const warning of warnings) runtime.log.warn(`Prometheus: ${warning}`)
  if (data.resultType === 'scalar') return { result: data.result }
  return { result: data.result.flatMap((series) => ('value' in series ? series.value : series.values)) }
}

/** Throws a ConfigError for settings with which no measurement could be taken. */
export async function preparePrometheus(
  prometheus: PrometheusSpec,
  isPending: IsPending,
): Promise<MeasurementProvider> {
  checkAuthentication(prometheus)
  const { rangeQuery } = prometheus
  if (rangeQuery) {
    if (!isPending(rangeQuery.step)) parseStepMs(rangeQuery.step)
    for (const time of [rangeQuery.start, rangeQuery.end]) if (!isPending(time)) await evaluateTime(time)
  }
  return (runtime) => measurePrometheus(prometheus, runtime)
}
