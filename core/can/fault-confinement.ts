export const PASSIVE_THRESHOLD = 127;
export const BUS_OFF_THRESHOLD = 255;
/** What a serious error adds to a counter. */
export const ERROR_STEP = 8;
/** A bus-off node may come back after this many runs of 11 recessive bits. */
export const RECOVERY_RUNS = 128;
export const MOST_REC = 255;
export const MOST_TEC = BUS_OFF_THRESHOLD + ERROR_STEP;

export type ConfinementState = 'error-active' | 'error-passive' | 'bus-off';

export function confinementState(tec: number, rec: number): ConfinementState {
  if (tec > BUS_OFF_THRESHOLD) return 'bus-off';
  return tec > PASSIVE_THRESHOLD || rec > PASSIVE_THRESHOLD ? 'error-passive' : 'error-active';
}

/** TEC and REC. Rule numbers are those of Bosch CAN 2.0; the controller decides which rule applies. */
export class FaultConfinement {
  tec = 0;
  rec = 0;
  /** Set by every change, for whoever reports them to clear. */
  changed = false;

  constructor(private readonly frozen: boolean) {}

  /** Rules 9 and 11. */
  get passive(): boolean {
    return this.tec > PASSIVE_THRESHOLD || this.rec > PASSIVE_THRESHOLD;
  }

  /** Rule 10: REC never causes bus-off. */
  get busOff(): boolean {
    return this.tec > BUS_OFF_THRESHOLD;
  }

  /** Rules 3, 4 and 6. */
  transmitError(): void {
    this.set(this.tec + ERROR_STEP, this.rec);
  }

  /** Rule 1 adds 1; rules 2, 5 and 6 add ERROR_STEP. */
  receiveError(step: number): void {
    this.set(this.tec, Math.min(MOST_REC, this.rec + step));
  }

  /** Rule 7. */
  transmitted(): void {
    if (this.tec > 0) this.set(this.tec - 1, this.rec);
  }

  /** Rule 8. Above 127 the standard allows any of 119 to 127. */
  received(): void {
    if (this.rec > 0) this.set(this.tec, Math.min(PASSIVE_THRESHOLD, this.rec - 1));
  }

  /** Rule 12. */
  recover(): void {
    this.set(0, 0);
  }

  private set(tec: number, rec: number): void {
    if (this.frozen || (tec === this.tec && rec === this.rec)) return;
    this.tec = tec;
    this.rec = rec;
    this.changed = true;
  }
}
