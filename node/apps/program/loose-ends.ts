import { createHook } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';
import { Confirmation } from './confirmation.js';

export interface PromiseMaker {
  /** How many of the promises that its code made are not yet settled. */
  pendingPromises: number;
}

/**
 * Tells whether some code may have left anything for later. It has not, unless it has made or settled a promise, or has
 * scheduled a callback. Most handlers do neither, and to wait for the event loop would cost more than all the rest.
 */
export class LooseEnds {
  private seen = false;
  private watching = false;
  private readonly makers = new WeakMap<object, PromiseMaker>();

  /** `runningNow` says whose code is running. */
  constructor(private readonly runningNow: () => PromiseMaker | undefined) {}

  /** It slows every promise of the process, so it waits until there is a program. */
  watch(): void {
    if (this.watching) return;
    this.watching = true;
    createHook({ init: (_id, type, _trigger, resource) => this.noteNew(type, resource) }).enable();
    promiseHooks.onSettled((promise) => this.noteSettled(promise));
  }

  clear(): void {
    this.seen = false;
  }

  /** Since `clear`. No hook tells when a promise is resolved with another, so any that is pending may have been. */
  mayBeLeftBy(maker: PromiseMaker): boolean {
    return this.seen || maker.pendingPromises > 0;
  }

  private noteNew(type: string, resource: object): void {
    // A new confirmation is neither settled nor awaited.
    if (resource instanceof Confirmation) return;
    this.seen = true;
    const maker = type === 'PROMISE' ? this.runningNow() : undefined;
    if (maker === undefined) return;
    maker.pendingPromises++;
    this.makers.set(resource, maker);
  }

  private noteSettled(promise: object): void {
    this.seen = true;
    const maker = this.makers.get(promise);
    if (maker === undefined) return;
    maker.pendingPromises--;
    this.makers.delete(promise);
  }
}
