import type { Frame } from '../../core/can/frame.js';
import { type Arrival, type Handover, sameHandover } from '../../core/link/handover.js';
import { Router } from '../../core/link/router.js';
import type { Scenario } from '../../core/model/scenario.js';
import type { Timeline } from '../../core/wire/timeline.js';
import type { Member } from '../lockstep/member.js';
import type { Commit } from '../observe/commit.js';
import type { EventOf } from '../observe/events.js';

interface Foreseen {
  readonly slot: number;
  readonly arrival: Arrival;
}

/** A frame that the port is forecast to accept, at an offset in the window. */
export interface Reception {
  readonly offset: number;
  readonly frame: Frame;
}

/** What one port of a node hands over to its others: forecast by the daemon, and then held against what it reports. */
export class Outlet {
  readonly router: Router;
  private foreseen: readonly Foreseen[] = [];
  /** How many of those the port's drive bears out. */
  private confirmed = 0;

  constructor(
    readonly member: Member,
    private readonly scenario: Scenario,
    private readonly newSerial: () => number,
  ) {
    this.router = new Router({ ...scenario, node: member.spec });
  }

  foreseenFor(bus: string | undefined): Arrival[] {
    return this.foreseen.flatMap(({ arrival }) => (arrival.to === bus ? arrival : []));
  }

  forget(): void {
    this.foreseen = [];
  }

  /** Returns the buses for which that changes what is foreseen. */
  foresee(receptions: readonly Reception[], start: number, timeline: Timeline): Set<string> {
    const before = new Map<number, Arrival[]>();
    for (const { slot, arrival } of this.foreseen) before.set(slot, [...(before.get(slot) ?? []), arrival]);
    const [changed, lapsed] = [new Set<string>(), new Set(this.foreseen.map(({ arrival }) => arrival))];
    const restore = this.router.save();
    this.foreseen = receptions.flatMap(({ offset, frame }) => {
      const slot = start + offset;
      return this.router.route(frame, slot, timeline.tickAt(offset)).map((handover) => {
        const known = before.get(slot)?.find((arrival) => sameHandover(arrival, handover));
        if (known) lapsed.delete(known);
        else changed.add(handover.to);
        return { slot, arrival: known ?? this.arrivalOf(handover) };
      });
    });
    restore();
    for (const { to } of lapsed) changed.add(to);
    return changed;
  }

  /** The first slot in which the port handed over other than was foreseen; Infinity if there is none. */
  firstSurprise(): number {
    this.confirmed = 0;
    for (const event of this.member.drive?.events ?? []) {
      if (event.type !== 'handover') continue;
      const next = this.foreseen.at(this.confirmed);
      if (next?.slot !== event.slot || !sameHandover(next.arrival, event.handover))
        return Math.min(event.slot, next?.slot ?? Infinity);
      this.confirmed++;
    }
    return this.foreseen.at(this.confirmed)?.slot ?? Infinity;
  }

  /** The handovers of a commit. One that was foreseen keeps its serial, since its port may have queued it already. */
  *committed({ events }: Commit): Generator<[EventOf<'handover'>, Arrival]> {
    const { index, downSlot } = this.member;
    let place = 0;
    for (const event of events) {
      // A killed process reports nothing from the slot in which it leaves, and its replay must do the same.
      if (event.type !== 'handover' || event.node !== index || event.slot === downSlot) continue;
      this.router.note(event.handover);
      yield [event, place < this.confirmed ? this.foreseen[place++].arrival : this.arrivalOf(event.handover)];
    }
  }

  private arrivalOf({ to, madeTick, readyTick, cargo }: Handover): Arrival {
    return { to, madeTick, readyTick, cargo, from: this.scenario.bus.name as string, serial: this.newSerial() };
  }
}
