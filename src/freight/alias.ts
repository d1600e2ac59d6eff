import { createHash } from 'node:crypto'
import type { FreightRecord } from '../ledger/records.ts'
import { type Draft, idOf, type Snapshot } from '../ledger/snapshot.ts'
import type { Freight } from '../resources/freight.ts'
import { Failure } from '../values/errors.ts'
import { knownFreight, twinIDsOf } from './known.ts'

const ALIAS_LABEL = 'kargo.akuity.io/alias'

const words = (text: string): string[] => text.trim().split(/\s+/)

// Changing either list renames Freight that no ledger has stored.
const ADJECTIVES = words(`
  able agile airy amber ample arctic azure balmy blithe bold bonny brave breezy bright brisk bronze calm candid
  cheery civil clear clever cobalt cool coral cosmic cosy crisp dapper daring deft dewy dusky eager early earnest
  elated even fair famous fancy festive fleet fluent fond frank fresh frosty gentle gifted glad glossy golden grand
  handy happy hardy hazel hearty honest humble icy indigo ivory jade jaunty jolly jovial keen kind lively lofty
  loyal lucid lucky lunar mellow merry mighty mild misty modest mossy neat nimble noble olive patient placid plucky
  polar polite prompt proud quick quiet rapid ready regal robust rosy royal rustic sandy serene sharp shiny silent
  silver sleek smart snowy snug solar spry steady stellar sturdy sunny swift tidy tranquil trusty upbeat vivid warm
  wise witty zesty`)

const ANIMALS = words(`
  alpaca antelope avocet badger beagle bear beaver bison bobcat buffalo camel caribou cheetah chipmunk cobra condor
  corgi cougar coyote crane cricket curlew deer dingo dolphin dove duck eagle egret eland elk emu ermine falcon
  ferret finch firefly fox frog gannet gazelle gecko gerbil gibbon giraffe goose gopher grouse gull hamster hare
  hawk hedgehog heron hippo husky ibex ibis iguana impala jackal jaguar jay kestrel kiwi koala lark lemur leopard
  lion lizard llama lobster lynx macaw magpie mallard manatee marlin marmot marten meerkat mink mole moose narwhal
  newt ocelot octopus okapi orca oriole oryx osprey otter owl panda panther parrot pelican penguin pika plover pony
  puffin puma quail quokka rabbit raccoon raven robin salmon seal sparrow squid stoat stork swan tapir tiger toucan
  trout turtle walrus wombat wren zebra`)

const PLAIN_ATTEMPTS = 16

/** An alias such as `brisk-otter`. The same ID gives the same one, unless it is taken. */
export function aliasFor(freightID: string, isTaken: (alias: string) => boolean): string {
  for (let attempt = 0; ; attempt++) {
    const hash = createHash('sha256').update(`${freightID}:${attempt}`).digest()
    const pick = (list: string[], offset: number): string => list[hash.readUInt32BE(offset) % list.length] ?? ''
    const suffix = attempt < PLAIN_ATTEMPTS ? '' : `-${attempt}`
    const alias = `${pick(ADJECTIVES, 0)}-${pick(ANIMALS, 4)}${suffix}`
    if (!isTaken(alias)) return alias
  }
}

export const labelOf = (record: FreightRecord): string => `${record.freight.alias} (${idOf(record).slice(0, 7)})`

const freightWithAlias = (snapshot: Snapshot, alias: string): FreightRecord | undefined =>
  snapshot.allFreight().find(({ freight }) => freight.alias === alias)

const withAlias = <T extends Freight>(freight: T, alias: string): T & { alias: string } => ({
  ...freight,
  alias,
  metadata: { ...freight.metadata, labels: { ...freight.metadata.labels, [ALIAS_LABEL]: alias } },
})

/** It keeps the alias that it has, unless other Freight has that too. */
export function withFreeAlias<T extends Freight>(snapshot: Snapshot, freight: T): T & { alias: string } {
  const isTaken = (alias: string): boolean => freightWithAlias(snapshot, alias) !== undefined
  const { alias, metadata } = freight
  return withAlias(freight, alias && !isTaken(alias) ? alias : aliasFor(metadata.name, isTaken))
}

export function setAlias(draft: Draft, id: string, alias: string): void {
  const holder = freightWithAlias(draft, alias)
  if (holder && twinIDsOf(draft, id).includes(idOf(holder))) return
  if (holder) throw new Failure(`The alias "${alias}" belongs to Freight ${idOf(holder)}.`)
  const record = draft.editFreight(idOf(knownFreight(draft, id)))
  record.freight = withAlias(record.freight, alias)
}
