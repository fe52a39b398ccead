import type { SendOutcome } from './api.js';

/**
 * The promise that `send` returns. Most programs never look at it, and then the end of the frame need not stop the bus.
 * `await`, `then` and the combinators all begin by reading a promise's `constructor`, which is how this one knows. It
 * answers `Promise`, so that they go on exactly as they would with a plain one.
 */
export class Confirmation extends Promise<SendOutcome> {
  #awaited = false;
  #resolve: (outcome: SendOutcome) => void;

  constructor() {
    let resolve!: (outcome: SendOutcome) => void;
    super((given) => (resolve = given));
    this.#resolve = resolve;
  }

  get awaited(): boolean {
    return this.#awaited;
  }

  confirm(outcome: SendOutcome): void {
    this.#resolve(outcome);
  }

  static {
    Object.defineProperty(this.prototype, 'constructor', {
      get(this: object) {
        if (#awaited in this) this.#awaited = true;
        return Promise;
      },
    });
  }
}
