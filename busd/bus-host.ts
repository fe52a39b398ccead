import type { Scenario } from '../core/model/scenario.js';
import { Bus } from './lockstep/bus.js';
import type { Member } from './lockstep/member.js';
import { Membership } from './lockstep/membership.js';
import { FanOut, type Observer } from './observe/observer.js';
import type { Protocol } from './protocol.js';
import { protocolOf } from './protocols.js';
import { ResultKeeper } from './results/result-keeper.js';

/** All that the daemon keeps for one bus: its lockstep, its members, its observers and its results. */
export class BusHost {
  readonly protocol: Protocol;
  readonly bus: Bus;
  readonly membership: Membership;
  readonly keeper: ResultKeeper;
  /** Add to these before the run. */
  readonly observers: Observer[] = [];
  readonly audience = new FanOut(this.observers);

  /** One of several buses has `responseBounds` from the analysis of all. */
  constructor(
    readonly scenario: Scenario,
    window: number | undefined,
    responseBounds?: Protocol['responseBounds'],
  ) {
    this.protocol = { ...protocolOf(scenario), ...(responseBounds && { responseBounds }) };
    this.bus = new Bus(scenario, this.protocol.createForecast(), window);
    this.membership = new Membership(scenario, this.bus.cable, this.protocol.guestRefusal);
    this.keeper = new ResultKeeper(scenario, this.protocol, this.bus, this.audience);
    this.observers.push(...this.keeper.observers);
    const { supplier } = this.bus;
    if (supplier) this.observers.push({ onCommit: ({ timeline }) => supplier.noteObserved(timeline.tickAt(0)) });
  }

  /** Undefined unless the scenario lists `buses`. */
  get name(): string | undefined {
    return this.scenario.bus.name;
  }

  get members(): readonly Member[] {
    return this.bus.cable.members;
  }
}
