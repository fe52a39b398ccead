import type { Drive, Guess, Peer } from '../../../core/link/messages.js';
import type { Offer } from '../../../core/link/offer.js';
import type { Stepper } from '../../lockstep/stepper.js';
import type { ClientNode } from './client-node.js';

/** A socketcand client's node, which runs in the daemon's process. */
export class ClientPeer implements Peer {
  readonly pid = process.pid;
  closed: string | undefined = undefined;

  constructor(
    private readonly client: ClientNode,
    private readonly stepper: Stepper,
    private readonly onClosed: () => void,
  ) {}

  exchange(guess: Guess): Drive | Promise<Drive> | undefined {
    if (this.client.finished) this.drop('its client disconnected');
    return this.closed === undefined ? this.stepper.exchange(guess) : undefined;
  }

  lateOffers(tick: number): readonly Offer[] {
    return this.stepper.lateOffers(tick);
  }

  confirm(slot: number): boolean {
    return this.stepper.confirm(slot);
  }

  drop(reason: string): void {
    if (this.closed !== undefined) return;
    this.closed = reason;
    this.client.drop();
    this.onClosed();
  }
}
