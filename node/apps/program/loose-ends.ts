import { createHook } from 'node:async_hooks';
import { Confirmation } from './confirmation.js';

/**
 * Tells whether some code has left anything for later. It has not, unless it has made or settled a promise, or has
 * scheduled a callback. Most handlers do neither, and to wait for the event loop would cost more than all the rest.
 */
export class LooseEnds {
  /** Since it was last set to false. */
  any = false;
  private readonly hook = createHook({
    // A new confirmation is neither settled nor awaited.
    init: (_id, _type, _trigger, resource) => void (this.any ||= !(resource instanceof Confirmation)),
    promiseResolve: () => void (this.any = true),
  });

  /** It slows every promise of the process, so it waits until there is a program. */
  watch(): void {
    this.hook.enable();
  }
}
