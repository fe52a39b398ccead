import { type ConfinementState, confinementState } from '../../core/can/fault-confinement.js';
import { BUS_FREE_BITS, FLAG_BITS, INTERMISSION_BITS, SUSPEND_BITS } from '../../core/can/frame.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { Bidder } from '../lockstep/forecast.js';
import type { BusEvent } from '../observe/events.js';

/** What the forecast knows of the nodes' fault confinement, from their reports. */
export class Confinement {
  private readonly states = new Map<number, ConfinementState>();
  /** When each node's latest transmission is over, with its intermission. */
  private readonly doneTicks: number[] = [];

  constructor(private readonly time: TimeBase) {}

  follow(event: BusEvent): void {
    const { type, node, tick } = event;
    if (type === 'counters') this.states.set(node, confinementState(event.tec, event.rec));
    else if (type === 'down') this.states.delete(node);
    else if (type === 'sent' || type === 'delimiter-end')
      this.doneTicks[node] = tick + INTERMISSION_BITS * this.time.nominalTicks;
    else if (type === 'error' && event.transmitter)
      this.doneTicks[node] = tick + (FLAG_BITS + BUS_FREE_BITS) * this.time.nominalTicks;
  }

  acknowledges({ index, up, spec }: Bidder): boolean {
    return up && !spec.listenOnly && this.states.get(index) !== 'bus-off';
  }

  /** For each error-passive node, the tick before which it will not start a frame. */
  suspensions(members: readonly Bidder[]): Map<number, number> {
    const untilTicks = new Map<number, number>();
    for (const { index } of members) {
      if (this.states.get(index) === 'error-passive')
        untilTicks.set(index, (this.doneTicks[index] ?? 0) + SUSPEND_BITS * this.time.nominalTicks);
    }
    return untilTicks;
  }
}
