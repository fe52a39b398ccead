import type { Scenario } from '../core/model/scenario.js';
import { Bus } from './lockstep/bus.js';
import type { Member } from './lockstep/member.js';
import { Membership } from './lockstep/membership.js';
import { type RoundOptions, Rounds } from './lockstep/rounds.js';
import { Turns } from './lockstep/turns.js';
import { FanOut, type Observer } from './observe/observer.js';
import type { Protocol } from './protocol.js';
import { protocolOf } from './protocols.js';
import { ResultKeeper } from './results/result-keeper.js';
import type { RunResult } from './results/results.js';
import { borrowed, WarmUpWatch } from './warm-up.js';

export interface DaemonOptions extends RoundOptions {
  /** Runs until stopped, whatever the scenario's duration. */
  readonly endless?: boolean;
}

/** Of bus time. A paced run's windows are short too. */
const WARM_UP_WINDOW_MS = 40;

/** Runs one bus. It puts together the membership, the rounds and the results. */
export class Daemon {
  readonly protocol: Protocol;
  readonly bus: Bus;
  readonly membership: Membership;
  readonly rounds: Rounds;
  readonly keeper: ResultKeeper;
  /** Add to these before the run. */
  readonly observers: Observer[] = [];
  private interrupted = false;

  constructor(
    readonly scenario: Scenario,
    private readonly options: DaemonOptions = {},
  ) {
    const audience = new FanOut(this.observers);
    this.protocol = protocolOf(scenario);
    this.bus = new Bus(scenario, this.protocol.createForecast(), options.window);
    this.membership = new Membership(scenario, this.bus.cable, this.protocol.guestRefusal);
    // A node cannot pledge for releases that it has yet to be given.
    const chair = scenario.stream ? undefined : this.protocol.createChair?.();
    const turns = chair && new Turns(this.bus, chair, options.window ?? Infinity);
    this.rounds = new Rounds(this.bus, turns, this.membership, audience, options);
    this.keeper = new ResultKeeper(scenario, this.protocol, this.bus, audience);
    this.observers.push(...this.keeper.observers);
    const { supplier } = this.bus;
    if (supplier) this.observers.push({ onCommit: ({ timeline }) => supplier.noteObserved(timeline.tickAt(0)) });
  }

  get members(): readonly Member[] {
    return this.bus.cable.members;
  }

  /** Runs to the end of the scenario or until the signal aborts. */
  async run(): Promise<void> {
    const { bus, options } = this;
    const endTick = options.endless ? Infinity : bus.time.ceilTick(this.scenario.durationNs);
    this.membership.start();
    await this.rounds.run(endTick).finally(() => bus.supplier?.close());
    this.interrupted = bus.tick < endTick && !options.endless;
    this.keeper.monitor.finish(bus.tick);
  }

  /** Of the run so far. */
  result(): RunResult {
    const { wallMs, pacer } = this.rounds;
    return this.keeper.result({ interrupted: this.interrupted, wallMs, pacer });
  }

  /**
   * V8 runs fresh code many times more slowly, in every process, and a paced bus would begin by falling behind. So the
   * same nodes first run the scenario unpaced, on a bus that nobody sees. Call it before `run`, or not at all.
   */
  async warmUp(): Promise<void> {
    const { window = Infinity, nodeTimeoutMs, signal } = this.options;
    const { time } = this.bus;
    const stop = new AbortController();
    const slots = Math.ceil((WARM_UP_WINDOW_MS * time.ticksPerSecond) / time.nominalTicks / 1000);
    const daemon = new Daemon(this.scenario, {
      window: Math.min(window, slots),
      nodeTimeoutMs,
      signal: stop.signal,
      endless: true,
    });
    for (const { spec, peer } of this.members) if (peer) daemon.membership.admit(spec.name, () => borrowed(peer));
    daemon.observers.push(
      new WarmUpWatch(
        () => time.toUs(daemon.bus.tick) / 1000,
        () => stop.abort(),
      ),
      { onCommit: () => signal?.aborted && stop.abort() },
    );
    await daemon.run();
  }
}
