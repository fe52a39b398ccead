import { arbitrationKey, frameProblem } from '../../core/can/frame.js';
import { encodeFrame } from '../../core/can/frame-encoder.js';
import type { Arrival, Inbound } from '../../core/link/handover.js';
import { type Due, Intake } from '../../core/link/intake.js';
import type { Offer } from '../../core/link/offer.js';
import { copyTicksOf } from '../../core/model/controller-model.js';
import type { CanMessage } from '../../core/model/scenario.js';
import type { Bus } from '../lockstep/bus.js';
import type { Member } from '../lockstep/member.js';
import type { Commit } from '../observe/commit.js';

/** Arrivals from one bus keep the order in which they were made. */
const inOrderOfArrival = (a: Arrival, b: Arrival) =>
  a.readyTick - b.readyTick || a.madeTick - b.madeTick || Number(a.from > b.from) - Number(a.from < b.from);

/** What is on its way to one port of a node, from its others. */
export class Inlet {
  private readonly intake: Intake;
  private certain: Arrival[] = [];
  /** When the last committed slot started. */
  private takenTick = -1;
  /** The port's own hints cover what it had taken by this tick. */
  private hintedTick = -1;
  /** The serials of the frames that it has sent or dropped since. */
  private finished = new Set<number>();
  private bootTick = 0;
  private readonly offers = new WeakMap<Arrival, Offer>();

  constructor(
    readonly member: Member,
    private readonly bus: Bus,
  ) {
    this.intake = new Intake(member.spec.messages as readonly CanMessage[], bus.time);
  }

  add(arrival: Arrival): void {
    this.certain.push(arrival);
  }

  inbound(foreseen: readonly Arrival[]): Inbound {
    return this.after(this.takenTick, foreseen);
  }

  /** Hints at the copies that the port has not hinted at itself, since it had yet to hear of them. */
  hints(foreseen: readonly Arrival[], untilTick: number): Offer[] {
    if (this.member.booting) this.bootTick = this.bus.tick;
    const due = this.intake.dueIn(this.after(this.hintedTick, foreseen), untilTick, this.bootTick);
    return due.flatMap((one) => (this.finished.has(one.serial) ? [] : (this.offerOf(one) ?? [])));
  }

  /** The port has answered a guess. Without a `commit`, nothing of that was kept. */
  follow(commit: Commit | undefined): void {
    this.hintedTick = commit?.timeline.startTick ?? this.bus.tick;
    this.finished = new Set();
    if (commit === undefined || commit.count === 0) return;
    this.takenTick = commit.timeline.tickAt(commit.count - 1);
    for (const event of commit.events) {
      if (event.node === this.member.index && (event.type === 'sent' || event.type === 'dropped'))
        this.finished.add(event.serial);
    }
    this.certain = [...this.after(this.hintedTick, []).arrivals];
  }

  private after(takenTick: number, foreseen: readonly Arrival[]): Inbound {
    const all = this.certain.concat(foreseen).sort(inOrderOfArrival);
    const lastValues = new Map<CanMessage, Arrival>();
    for (const arrival of all) {
      const message = arrival.readyTick <= takenTick && this.intake.sampledAs(arrival);
      if (message) lastValues.set(message, arrival);
    }
    const kept = new Set(lastValues.values());
    return { takenTick, arrivals: all.filter((arrival) => arrival.readyTick > takenTick || kept.has(arrival)) };
  }

  private offerOf({ arrival, serial, readyTick, message }: Due): Offer | undefined {
    const { cargo } = arrival;
    if ((cargo.kind !== 'copy' && cargo.kind !== 'send') || frameProblem(cargo.frame)) return undefined;
    const { spec } = this.member;
    const key = arbitrationKey(cargo.frame);
    const { levels, length, dataPhaseFrom } = this.offers.get(arrival) ?? encodeFrame(cargo.frame);
    const ranks: Partial<Record<typeof spec.controller, number>> = {
      fifo: 0,
      '82527': message?.messageObject ?? Number.MAX_SAFE_INTEGER,
    };
    const offer = {
      serial: cargo.kind === 'send' ? cargo.serial : serial,
      readyTick: readyTick + (spec.controller === '82c200' ? copyTicksOf(spec, this.bus.time) : 0),
      rank: ranks[spec.controller] ?? key,
      key,
      length,
      dataPhaseFrom,
      levels,
      fd: cargo.frame.fd,
    };
    this.offers.set(arrival, offer);
    return offer;
  }
}
