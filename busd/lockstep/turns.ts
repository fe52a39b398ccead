import { DOMINANT, levelAt } from '../../core/wire/line.js';
import { Timeline } from '../../core/wire/timeline.js';
import type { Commit } from '../observe/commit.js';
import type { Bus } from './bus.js';
import type { Chair } from './chair.js';
import type { Member } from './member.js';
import { Stretch } from './stretch.js';
import { TurnPolicy } from './turn-policy.js';

/** Every node takes a turn at the end of a stretch, so it is long. Results lag behind by up to that much. */
const STRETCH_SLOTS = { least: 256, most: 2 ** 17 };
/** A frame's receivers act this many slots before the bus is free. */
const NEARLY_FREE_BITS = 4;

/** Where programs act often, lets the nodes take turns in place of rounds, whenever nothing is in the way. */
export class Turns {
  private readonly members: readonly Member[];
  private readonly policy: TurnPolicy;
  private stretch: Stretch | undefined = undefined;
  private wanted = false;
  /** How many recessive slots the last commit ended in. */
  private quietSlots = 0;

  constructor(
    private readonly bus: Bus,
    private readonly chair: Chair,
    private readonly mostSlots: number,
  ) {
    this.members = bus.cable.members;
    this.policy = new TurnPolicy(bus.time, this.members);
  }

  /** Slots have been laid that the bus does not have yet. */
  get open(): boolean {
    return this.stretch !== undefined;
  }

  /** Where the next round should end, so that turns can begin. */
  get freeTick(): number {
    const slots = this.chair.freeBits - this.quietSlots;
    return this.wanted && slots > 0 && slots <= NEARLY_FREE_BITS
      ? this.bus.tick + slots * this.bus.time.nominalTicks
      : Infinity;
  }

  /** Opens a stretch of slots that end by `untilTick`, if turns are wanted and can be taken. Returns whether it did. */
  begin(untilTick: number, withLevels: boolean): boolean {
    const { bus, members } = this;
    const { time, cable, injector } = bus;
    if (!this.wanted || this.quietSlots < this.chair.freeBits) return false;
    if (cable.segments.length > 1 || cable.stuckLevel !== undefined || cable.events.length > 0) return false;
    if (
      members.some(
        ({ up, booting, instructions, peer }) =>
          peer?.closed !== undefined || (up && (booting || instructions.length > 0)),
      )
    )
      return false;
    const most = Math.min(this.mostSlots, STRETCH_SLOTS.most);
    const faultFree = Math.min(most, injector.nextOffset(bus.slot, new Timeline(time, bus.tick, most)));
    if (faultFree < STRETCH_SLOTS.least) return false;
    for (const member of members) member.drive = undefined;
    const endTick = Math.min(untilTick, bus.tick + faultFree * time.nominalTicks);
    this.stretch = new Stretch(
      bus,
      Math.min(faultFree, Math.ceil((endTick - bus.tick) / time.dataTicks)),
      endTick,
      withLevels,
    );
    return true;
  }

  /** Gives the members whose turn it is a `guess`, and returns them. With none, the stretch is over and is to be closed. */
  call(stopping: boolean): readonly Member[] {
    return this.chair.call(this.stretch as Stretch, this.members, stopping || !this.policy.wanted);
  }

  /** Takes the `drive`s of the members that were called. */
  hear(called: readonly Member[]): void {
    const stretch = this.stretch as Stretch;
    this.bus.rounds++;
    this.chair.hear(stretch);
    this.policy.afterTurns(called, stretch.endTick);
  }

  close(): Commit | undefined {
    const commit = this.stretch?.close();
    this.stretch = undefined;
    this.policy.afterStretch(commit !== undefined);
    this.wanted = this.policy.wanted;
    if (commit !== undefined) this.countQuietSlots(commit);
    return commit;
  }

  /** The bus has made this commit in a round. */
  follow(commit: Commit): void {
    let frames = 0;
    for (const { type } of commit.events) if (type === 'sent') frames++;
    this.chair.forget();
    this.wanted = this.policy.afterRound(this.bus.tick, frames);
    this.countQuietSlots(commit);
  }

  private countQuietSlots({ wire, count }: Commit): void {
    let run = 0;
    while (run < Math.min(count, this.chair.freeBits) && levelAt(wire, count - 1 - run) !== DOMINANT) run++;
    this.quietSlots = run === count ? this.quietSlots + run : run;
  }
}
