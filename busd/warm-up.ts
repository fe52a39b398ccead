import type { Guess, Peer } from '../core/link/messages.js';
import type { Observer } from './observe/observer.js';

/** It ends once the bus has run this much faster than real time for a while, or else after `mostMs`. */
const ENOUGH = { speed: 1.5, forMs: 150, mostMs: 4000 };

/** A node's link, as lent to a warm-up. What that does to a node is undone when the run itself boots it. */
export function borrowed(peer: Peer): Peer {
  const guesses = new WeakMap<Guess, Guess>();
  const marked = (guess: Guess): Guess => {
    if (guess.boot === undefined) return guess;
    if (!guesses.has(guess)) guesses.set(guess, { ...guess, boot: { ...guess.boot, warmUp: true } });
    return guesses.get(guess) as Guess;
  };
  return {
    pid: peer.pid,
    post: peer.post && ((guess) => peer.post?.(marked(guess))),
    exchange: (guess) => peer.exchange(marked(guess)),
    drop: peer.drop?.bind(peer),
    get closed() {
      return peer.closed;
    },
  };
}

/** Watches a warm-up, and calls `stop` when it has done what it can. */
export class WarmUpWatch implements Observer {
  private readonly startMs = performance.now();
  private since = { wallMs: this.startMs, busMs: 0 };

  constructor(
    private readonly busMs: () => number,
    private readonly stop: () => void,
  ) {}

  onCommit(): void {
    const now = { wallMs: performance.now(), busMs: this.busMs() };
    const elapsedMs = now.wallMs - this.since.wallMs;
    if (elapsedMs < ENOUGH.forMs) return;
    if (now.busMs - this.since.busMs >= ENOUGH.speed * elapsedMs || now.wallMs - this.startMs >= ENOUGH.mostMs)
      this.stop();
    this.since = now;
  }
}
