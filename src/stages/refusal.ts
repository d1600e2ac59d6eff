import { Failure } from '../values/errors.ts'

/** A gate is closed, or there is nothing to do what was asked with. */
export class Refusal extends Failure {
  readonly reasons: string[]

  constructor(reasons: string[]) {
    super(reasons.join(' '))
    this.reasons = reasons
  }
}

export function refuseIfAny(reasons: string[]): void {
  if (reasons.length > 0) throw new Refusal(reasons)
}
