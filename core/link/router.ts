import { arbitrationKey, type Frame } from '../can/frame.js';
import { type FrameHeader, matches } from '../can/frame-filter.js';
import { checkpoint, type Restore } from '../checkpoint.js';
import { converted } from '../model/conversion.js';
import type { Route } from '../model/route.js';
import { mixWide, Random, seedFor } from '../random.js';
import { TimeBase } from '../wire/time-base.js';
import type { Cargo, Handover } from './handover.js';
import type { NodePlan } from './plan.js';

/** The frames that one route makes into one copy, or those that it takes and no message lists. */
interface Lane {
  readonly route: Route;
  readonly name: string | undefined;
  readonly seed: number;
}

/** Decides what one port of a node hands over to the others. The daemon's forecast runs one too. */
export class Router {
  private readonly time: TimeBase;
  private readonly times: ReadonlyMap<string | undefined, TimeBase>;
  private readonly listed = new Map<number, Lane[]>();
  private readonly unlisted: Lane[] = [];
  /** The bus at which the node's program runs, if it does, and this is another. */
  readonly programBus: string | undefined;
  /** When the last copy of each name, or the last unlisted frame for each bus, is ready. None overtakes that. */
  private lastReady = new Map<string, number>();

  constructor({ bus, node, seed }: Pick<NodePlan, 'bus' | 'node' | 'seed'>) {
    this.time = new TimeBase(bus);
    this.times = new Map(node.buses?.map((other) => [other.name, new TimeBase(other)]));
    const home = node.buses?.[0].name;
    this.programBus = node.listens && home !== bus.name ? home : undefined;
    for (const route of node.routes ?? []) {
      const lane = (name?: string) => ({
        route,
        name,
        seed: seedFor(seed, `route ${name ?? `${node.name} ${route.to}`}`),
      });
      for (const [key, name] of route.copies) this.listed.set(key, [...(this.listed.get(key) ?? []), lane(name)]);
      if (route.unlisted) this.unlisted.push(lane());
    }
  }

  /** Whether it does anything with any frame that is received. */
  get active(): boolean {
    return this.listed.size > 0 || this.unlisted.length > 0 || this.programBus !== undefined;
  }

  mayWant(key: number): boolean {
    return this.listed.has(key) || this.unlisted.length > 0 || this.programBus !== undefined;
  }

  /** The controller has accepted a frame, and is about to drive the slot that starts at `tick`. */
  route(frame: Frame, slot: number, tick: number): Handover[] {
    const handovers = this.lanesOf(frame).map(({ route, name, seed }) => {
      const { to, minDelayNs, delayNs } = route;
      const drawnNs = minDelayNs + new Random(mixWide(seed, slot)).below(delayNs - minDelayNs + 1);
      const made = this.handOver(to, { kind: 'copy', frame: converted(frame, route), name }, tick, drawnNs);
      const handover = { ...made, readyTick: Math.max(made.readyTick, this.lastReady.get(laneKey(to, name)) ?? 0) };
      this.note(handover);
      return handover;
    });
    if (this.programBus !== undefined)
      handovers.push(this.handOver(this.programBus, { kind: 'heard', frame, timeUs: this.time.toUs(tick) }, tick));
    return handovers;
  }

  handOver(to: string, cargo: Cargo, tick: number, delayNs = 0): Handover {
    const target = this.times.get(to) as TimeBase;
    const madeTick = target.tickFrom(this.time.nsAt(tick) + 1n);
    return { to, madeTick, readyTick: Math.max(madeTick, target.tickAfter(this.time, tick, delayNs)), cargo };
  }

  /** Keeps up with a handover that it has made, or that the router which it stands for has. */
  note({ to, cargo, readyTick }: Handover): void {
    if (cargo.kind === 'copy') this.lastReady.set(laneKey(to, cargo.name), readyTick);
  }

  save(): Restore {
    return checkpoint(this, { lastReady: new Map(this.lastReady) });
  }

  /** To each bus, a frame goes as the copies that list it, or else by the first mask that takes it. */
  private lanesOf(header: FrameHeader): Lane[] {
    const lanes = [...(this.listed.get(arbitrationKey(header)) ?? [])];
    for (const lane of this.unlisted) {
      const { to, unlisted = {} } = lane.route;
      if (matches(unlisted, header) && !lanes.some(({ route }) => route.to === to)) lanes.push(lane);
    }
    return lanes;
  }
}

/** No name has a control character. */
const laneKey = (to: string, name: string | undefined) => name ?? `\n${to}`;
