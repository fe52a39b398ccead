/** Long enough for an error frame and the start of the retry. */
const CAUTIOUS_SLOTS = 192;
const FIRST_CRUISE_SLOTS = 4096;
/** Beyond this many frames a window gains nothing, and a miss wastes more. Each process adds to the cost of a round. */
const ENOUGH_FRAMES = { least: 512, perProcess: 128, most: 2048 };
/** One error takes a few short rounds in a row. More than this means that guesses are poor in general. */
const PATIENCE = 8;
/** Trust goes up by one for each fault whose aftermath was guessed right, and down by two for each other. */
const TRUST = { enough: 2, most: 6 };

/** Windows grow while guesses hold. After a fault or a miss they are short until the bus is predictable again. */
export class WindowPolicy {
  private cruise = FIRST_CRUISE_SLOTS;
  private calmSlots = CAUTIOUS_SLOTS;
  private troubledRounds = 0;
  private growing = true;
  private afterFault = false;
  private trust = 0;

  constructor(private readonly mostSlots: number) {}

  get size(): number {
    const calm = this.calmSlots >= CAUTIOUS_SLOTS || (this.afterFault && this.trust >= TRUST.enough);
    return Math.min(this.mostSlots, calm ? this.cruise : CAUTIOUS_SLOTS);
  }

  /** The most that the window after this one can be. */
  get nextSize(): number {
    return Math.min(this.mostSlots, this.growing ? 2 * this.cruise : this.cruise);
  }

  held(count: number, frames: number, processes: number): void {
    this.judge(true, false);
    this.calmSlots += count;
    if (this.calmSlots >= CAUTIOUS_SLOTS) this.troubledRounds = 0;
    if (count < this.cruise) return;
    const { least, perProcess, most } = ENOUGH_FRAMES;
    const enough = Math.max(least, Math.min(most, perProcess * processes));
    this.cruise = frames > 4 * enough ? this.cruise >>> 1 : this.nextSize;
    this.growing = 2 * frames < enough;
  }

  /** The window ended early, after `count` slots. A fault explains that, and says nothing about the forecast. */
  broke(count: number, byFault: boolean): void {
    this.judge(count >= CAUTIOUS_SLOTS, byFault);
    if (count >= CAUTIOUS_SLOTS) this.troubledRounds = 0;
    const surprise = !byFault && this.calmSlots >= CAUTIOUS_SLOTS;
    if (surprise || ++this.troubledRounds > PATIENCE) {
      this.cruise = Math.max(CAUTIOUS_SLOTS, Math.min(this.cruise, Math.max(this.cruise >>> 1, 2 * count)));
      this.growing = true;
    }
    this.calmSlots = 0;
  }

  private judge(guessedRight: boolean, endedByFault: boolean): void {
    if (this.afterFault) this.trust = Math.max(0, Math.min(TRUST.most, this.trust + (guessedRight ? 1 : -2)));
    this.afterFault = endedByFault;
  }
}
