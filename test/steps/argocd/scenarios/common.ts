import { TAG } from '../../../support/stages/manifests.ts'

export const SET_TAG = { helm: { images: [{ key: 'image.tag', value: TAG }] } }
export const WITH_TAG = { helm: { parameters: [{ name: 'image.tag', value: '1.0.0' }] } }

/** Ends the time for which a Stage may be Unhealthy before its verification fails. */
export const UNHEALTHY_FOR_GOOD = [/is Unhealthy/, (skip) => skip(30_000)]
